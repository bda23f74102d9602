//! The `struct machine` of the C, as the Rust controller finds it.

use minpeak_runtime::Float;
use minpeak_runtime::control::Tolerances;

use super::Plan;
use super::definitions::{Definitions, literal};
use super::specialise::Specialised;
use crate::text::wrapped;

/// An initialiser, which leaves out the fields that the code does not have.
struct Initialiser<'c, T> {
    code: &'c Specialised,
    reals: Vec<T>,
    integers: usize,
}

impl<T: Float> Initialiser<'_, T> {
    /// One item for each of these fields of a struct.
    fn fields(
        &mut self,
        tag: &str,
        reals: &[(&str, T)],
        integers: &[(&str, usize)],
    ) -> Vec<String> {
        let mut items = Vec::new();
        for &(name, value) in reals.iter().filter(|(name, _)| self.code.has_field(tag, name)) {
            self.reals.push(value);
            items.push(format!(".{name} = {}", literal(value)));
        }
        for &(name, value) in integers.iter().filter(|(name, _)| self.code.has_field(tag, name)) {
            self.integers += 1;
            items.push(format!(".{name} = {value}"));
        }
        items
    }

    /// The line of one struct in an array.
    fn element(&mut self, tag: &str, reals: &[(&str, T)], integers: &[(&str, usize)]) -> String {
        let fields = wrapped(self.fields(tag, reals, integers).into_iter());
        format!("    {{{}}},\n", fields.trim().trim_end_matches(',').replace('\n', "\n "))
    }

    fn array(&mut self, name: &str, values: &[T]) -> Option<String> {
        self.code.has_field("machine", name).then(|| {
            self.reals.extend(values);
            format!(".{name} = {{\n{}\n}}", wrapped(values.iter().map(|&value| literal(value))))
        })
    }
}

impl<T: Float> Plan<'_, T> {
    pub(super) fn add_machine(&self, all: &mut Definitions, code: &Specialised) {
        let design = self.solver.numbers.design();
        let Some(controller) = self.solver.runner().controller else { return };
        let machine = controller.machine();
        let mut initialiser = Initialiser { code, reals: Vec::new(), integers: 0 };
        let no_limit = Tolerances::<T>::get().no_limit;
        let entry = |values: &[T], place: usize| values.get(place).copied().unwrap_or(T::ZERO);

        let mut inputs = String::new();
        for j in 0..design.inputs {
            let (lower, upper, trim) = (design.lower[j], design.upper[j], design.trim[j]);
            let (room_down, room_up) = machine.rooms(j);
            let reals = [
                ("lower", lower),
                ("upper", upper),
                ("trim", trim),
                ("room_down", room_down.or_greater(-no_limit)),
                ("room_up", room_up.or_less(no_limit)),
                ("max_step", entry(design.max_step, j)),
                ("weight", machine.input_weights[j]),
                ("preferred", machine.preferred[j]),
                ("cost", entry(design.cost, j)),
                ("unit", machine.units[j]),
                ("column_scale", machine.column_scales[j]),
                ("at_zero", machine.at_zero[j]),
                ("stated_trim", trim),
            ];
            let integers = [
                ("is_round", self.system.is_round(j).into()),
                ("may_lack_lower", (lower <= -no_limit).into()),
                ("may_lack_upper", (upper >= no_limit).into()),
            ];
            inputs += &initialiser.element("input", &reals, &integers);
        }

        let mut rows = String::new();
        for i in 0..design.rows {
            let output = i.wrapping_sub(design.stars);
            let group = design.priority_of.get(output).copied();
            let reals = [
                ("per_span", machine.per_span[i]),
                ("row_scale", machine.row_scales[i]),
                ("output_weight", entry(design.output_weights, output)),
                ("rest", machine.rest[i]),
            ];
            let integers = [
                ("priority", group.map_or(0, |group| usize::from(group) + 1)),
                ("floats", (group.is_some() && group == design.floating).into()),
            ];
            rows += &initialiser.element("row", &reals, &integers);
        }

        let mut fields = vec![format!(".inputs = {{\n{inputs}}}"), format!(".rows = {{\n{rows}}}")];
        if code.has_field("machine", "discs") {
            let mut discs = String::new();
            for disc in self.system.discs() {
                let mut members = disc.clone();
                members.sort_unstable();
                let third = members.get(2).copied().unwrap_or(0);
                let integers = [
                    ("first_input", members[0]),
                    ("second_input", members[1]),
                    ("third_input", third),
                    ("has_third", members.len() - 2),
                ];
                discs += &initialiser.element("disc", &[], &integers);
            }
            fields.push(format!(".discs = {{\n{discs}}}"));
        }
        let gains = machine.gains[..design.equations].iter().flat_map(|row| &row[..design.inputs]);
        fields.extend(
            initialiser.array("matrix", &machine.matrix.as_flattened()[..design.matrix.len()]),
        );
        fields.extend(initialiser.array("gains", &gains.copied().collect::<Vec<T>>()));
        let reals = [
            ("least_size", machine.least_size),
            ("margin", design.margin),
            ("free_peak", design.free_peak),
        ];
        let integers = [
            ("has_weights", machine.has_weights.into()),
            ("has_preferred", machine.has_preferred.into()),
            ("is_snapped", machine.is_snapped.into()),
        ];
        fields.extend(initialiser.fields("machine", &reals, &integers));
        let text = format!(
            "\n/* The system, and what follows from it. */\nstatic const struct {}_machine as_generated = {{\n    {},\n}};\n",
            self.options.name,
            fields.join(",\n").replace('\n', "\n    "),
        );
        all.add("as_generated", text, &initialiser.reals, size_of::<i32>() * initialiser.integers);
    }
}
