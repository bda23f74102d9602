//! The public header, from the pieces in this folder. Each `@key@` in them stands for a value.

use minpeak_runtime::Float;
use minpeak_runtime::control::Design;

use super::Plan;
use super::definitions::literal;
use crate::precision::by_precision;
use crate::text::{promises, steps_line, summary};

impl<T: Float> Plan<'_, T> {
    pub(super) fn header(&self, table_bytes: usize, state: &str) -> String {
        let design = self.solver.numbers.design();
        let pieces = [
            (true, include_str!("solver.h.in")),
            (self.is_checked(), include_str!("step_limit.h.in")),
            (true, include_str!("state.h.in")),
            (self.has_solve(), include_str!("solve.h.in")),
            (self.has_step, include_str!("step.h.in")),
            (self.can_change(), include_str!("change.h.in")),
            (self.can_change() && design.has_effort(), include_str!("effort.h.in")),
            (self.can_change() && !design.rest.is_empty(), include_str!("rest.h.in")),
            (self.options.has_self_test, include_str!("self_test.h.in")),
            (true, include_str!("end.h.in")),
        ];
        let template: String = pieces.iter().filter(|piece| piece.0).map(|piece| piece.1).collect();
        let system = self.system;
        let mut figures = self.costs(table_bytes);
        figures.extend(promises(system, &self.figures));
        let values = [
            ("name", self.options.name.clone()),
            ("NAME", self.options.name.to_uppercase()),
            ("version", env!("CARGO_PKG_VERSION").to_owned()),
            ("summary", summary(system, " *", &figures)),
            ("real", real::<T>().to_owned()),
            ("state", state.to_owned()),
            ("inputs", system.input_count().to_string()),
            ("outputs", system.output_count().to_string()),
            ("demands", system.demand_len().to_string()),
            ("step_limit", design.step_limit.to_string()),
            ("largest", literal(design.largest)),
        ];
        fill(&template, &values)
    }

    fn costs(&self, table_bytes: usize) -> Vec<String> {
        let method = match (self.solver.tables.is_none(), self.is_checked()) {
            _ if self.system.is_soft() => "Newton's method, with no table",
            (true, _) => "the simplex, with no table",
            _ if self.can_change() => "the simplex, with a table for the solves alone",
            (false, true) => "a table, and the simplex for what that cannot answer",
            (false, false) => "a table",
        };
        let mut lines =
            vec![format!("Method: {method}."), format!("Flash: {table_bytes} bytes of tables.")];
        let worst = self.worst_case_multiplications();
        if self.is_checked() {
            let [warm, cold] = self.stack_bytes();
            let name = &self.options.name;
            let but = if self.has_solve() {
                format!(", or {cold} for {name}_solve,")
            } else {
                String::new()
            };
            lines.push(format!("Stack: at most {warm} bytes{but} on a Cortex-M4F at -O2."));
            lines.push(steps_line(&self.figures));
            lines.push(format!("Worst case: {worst} multiplications, at the step limit below."));
        } else {
            lines.push(format!("Worst case: {worst} multiplications, as many additions, and no division in a solve."));
        }
        lines.push(String::new());
        lines
    }

    /// The frames of the calls with their lists, and those with the tableau of a cold solve. `cargo xtask
    /// firmware stack` holds both against the compiler's graph of calls.
    fn stack_bytes(&self) -> [usize; 2] {
        let Design { inputs, rows, .. } = self.solver.numbers.design();
        let of_snap = if self.system.snap().is_some() { 2 * inputs + 4 * rows } else { 0 };
        let warm = size_of::<T>() * (150 + 16 * rows + of_snap) + 400;
        // Each field of `struct tableau` counts as a real.
        let columns = inputs + rows;
        let tableau = rows * (columns + inputs + 18) + 2 * inputs + 24 * columns + 45;
        [warm, warm + size_of::<T>() * tableau]
    }
}

pub(super) fn real<T: Float>() -> &'static str {
    by_precision::<T, _>("float", "double")
}

/// Replaces each key by its value, which is never searched for keys itself.
fn fill(template: &str, values: &[(&str, String)]) -> String {
    let filled = |(place, piece)| {
        let value = values.iter().find(|(key, _)| place % 2 == 1 && *key == piece);
        value.map_or(piece, |(_, value)| value.as_str())
    };
    template.split('@').enumerate().map(filled).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_stay_as_they_are() {
        assert_eq!(fill("a @a@ b", &[("a", "@b@".into()), ("b", "no".into())]), "a @b@ b");
    }
}
