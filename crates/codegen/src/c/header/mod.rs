//! The public header, from the pieces in this folder. Each `@key@` in them stands for a value.

use minpeak_runtime::Float;

use super::Plan;
use super::definitions::literal;
use crate::precision::by_precision;
use crate::text::{promises, summary};

impl<T: Float> Plan<'_, T> {
    pub(super) fn header(&self, table_bytes: usize) -> String {
        let pieces = [
            (true, include_str!("solver.h.in")),
            (self.is_checked(), include_str!("machine.h.in")),
            (true, include_str!("solve.h.in")),
            (self.has_step, include_str!("step.h.in")),
            (self.can_change(), include_str!("change.h.in")),
            (self.options.has_self_test, include_str!("self_test.h.in")),
            (true, include_str!("end.h.in")),
        ];
        let template: String = pieces.iter().filter(|piece| piece.0).map(|piece| piece.1).collect();
        let system = self.system;
        let design = self.solver.numbers.design();
        let mut figures = self.costs(table_bytes);
        figures.extend(promises(system, &self.figures));
        let values = [
            ("name", self.options.name.clone()),
            ("NAME", self.options.name.to_uppercase()),
            ("version", env!("CARGO_PKG_VERSION").to_owned()),
            ("summary", summary(system, " *", &figures)),
            ("real", real::<T>().to_owned()),
            ("state", self.state_fields()),
            ("inputs", system.input_count().to_string()),
            ("outputs", system.output_count().to_string()),
            ("demands", system.demand_len().to_string()),
            ("rows", design.rows.to_string()),
            ("step_limit", design.step_limit.to_string()),
            ("largest", literal(design.largest)),
        ];
        fill(&template, &values)
    }

    fn costs(&self, table_bytes: usize) -> Vec<String> {
        let method = match (self.can_change(), self.is_checked()) {
            (true, _) => "the simplex, with no table",
            (false, true) => "a table, and the simplex for what that cannot answer",
            (false, false) => "a table",
        };
        let mut lines =
            vec![format!("Method: {method}."), format!("Flash: {table_bytes} bytes of tables.")];
        let worst = self.worst_case_multiplications();
        if self.is_checked() {
            lines.push(format!(
                "Stack: at most {} bytes on a Cortex-M4F at -O2.",
                self.stack_bytes()
            ));
            lines.push(format!("Worst case: {worst} multiplications, at the step limit below."));
        } else {
            lines.push(format!("Worst case: {worst} multiplications, as many additions, and no division in a solve."));
        }
        lines.push(String::new());
        lines
    }

    /// The two matrices, what each variable and row keeps, and the frames of the calls.
    fn stack_bytes(&self) -> usize {
        let design = self.solver.numbers.design();
        let variables = design.inputs + design.rows;
        let reals = design.rows * (design.inputs + variables) + 13 * variables + 12 * design.rows;
        size_of::<T>() * reals + 640
    }

    fn state_fields(&self) -> String {
        let mut fields = vec!["unsigned long vertex;".to_owned()];
        if self.has_step {
            fields.push("int has_x;".to_owned());
            fields.push(format!("{} x[{}];", real::<T>(), self.system.input_count()));
        }
        if self.can_change() {
            fields.push("int is_changed;".to_owned());
            fields.push(format!("struct {}_machine machine;", self.options.name));
        }
        fields.iter().map(|field| format!("    {field}")).collect::<Vec<_>>().join("\n")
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
