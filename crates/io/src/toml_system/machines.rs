//! The tables of a system file that describe a machine in place of the matrix `a`.

use std::fmt::Display;

use minpeak_model::SystemBuilder;
use minpeak_model::machines::{self, Axis, Converter, Thrusters};
use serde::Deserialize;
use toml::{Spanned, Value};

use super::document::Toml;
use super::numbers::Real;
use crate::array::Labels;
use crate::error::{ReadError, quoted};
use crate::opened::Opened;
use crate::px4::{self, Airframe};

/// The matrix A, with its own names.
pub(super) struct Machine {
    pub builder: SystemBuilder,
    pub labels: Labels,
    pub hover: Option<Vec<f64>>,
}

impl Machine {
    /// The `inputs` may have no names.
    fn new(builder: SystemBuilder, inputs: Vec<String>) -> Self {
        let outputs = builder.given_output_names().to_vec();
        let builder = if inputs.is_empty() { builder } else { builder.input_names(&inputs) };
        Self { builder, labels: Labels { rows: outputs, columns: inputs }, hover: None }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ConverterTable {
    phases: Option<usize>,
    angles: Option<Spanned<Value>>,
    harmonics: Option<Vec<u32>>,
    /// Counted from 1, as people and the output's columns count them.
    #[serde(default)]
    open: Vec<usize>,
    #[serde(default)]
    neutrals: Vec<Vec<usize>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WheelsTable {
    axes: Option<Spanned<Value>>,
    count: Option<usize>,
    elevation: Option<Real>,
}

/// `[thrusters]` and `[rotors]`, which differ in their defaults.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ThrustersTable {
    positions: Spanned<Value>,
    directions: Option<Spanned<Value>>,
    drag: Option<Spanned<Value>>,
    axes: Option<Vec<String>>,
    one_way: Option<bool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Px4Table {
    file: String,
    #[serde(default, alias = "normalized")]
    normalised: bool,
}

impl Toml<'_> {
    fn in_table<T>(&self, name: &str, table: &Spanned<T>, cause: impl Display) -> ReadError {
        self.error(Some(table.span()), format!("[{name}]: {cause}"))
    }

    pub(super) fn converter(
        &mut self,
        table: &Spanned<ConverterTable>,
    ) -> Result<Machine, ReadError> {
        let ConverterTable { phases, angles, harmonics, open, neutrals } = table.get_ref();
        let angles =
            angles.as_ref().map(|angles| self.vector("angles", angles, &[], 1)).transpose()?;
        let here = |cause: String| self.in_table("converter", table, cause);
        let (converter, phases) = match (*phases, angles) {
            (Some(phases), None) => (Converter::with_phases(phases), phases),
            (phases, Some(angles)) if phases.is_none_or(|phases| phases == angles.len()) => {
                (Converter::with_angles(&angles), angles.len())
            }
            _ => return Err(here("give either `phases` or `angles`".to_owned())),
        };
        let open = from_zero("open", "phase", open, phases).map_err(here)?;
        let stars = neutrals.iter().map(|star| from_zero("neutrals", "phase", star, phases));
        let converter = converter.neutrals(&stars.collect::<Result<Vec<_>, _>>().map_err(here)?);
        let converter =
            converter.harmonics(harmonics.as_deref().unwrap_or(&[1])).open_phases(&open);
        Ok(Machine::new(converter.builder().map_err(|error| here(error.to_string()))?, Vec::new()))
    }

    pub(super) fn wheels(&mut self, table: &Spanned<WheelsTable>) -> Result<Machine, ReadError> {
        let (builder, names) = match table.get_ref() {
            WheelsTable { axes: Some(axes), count: None, elevation: None } => {
                let (axes, names) = self.triples("axes", axes, &[])?;
                (machines::wheels(&axes), names)
            }
            &WheelsTable { axes: None, count: Some(count), elevation: Some(Real(elevation)) } => {
                (machines::wheel_pyramid(count, elevation), Vec::new())
            }
            _ => {
                return Err(self.in_table(
                    "wheels",
                    table,
                    "give either `axes`, or `count` and `elevation`",
                ));
            }
        };
        Ok(Machine::new(builder.map_err(|error| self.in_table("wheels", table, error))?, names))
    }

    pub(super) fn thrusters(
        &mut self,
        table: &Spanned<ThrustersTable>,
        are_rotors: bool,
    ) -> Result<Machine, ReadError> {
        let name = if are_rotors { "rotors" } else { "thrusters" };
        let ThrustersTable { positions, directions, drag, axes, one_way } = table.get_ref();
        let (positions, names) = self.triples("positions", positions, &[])?;
        let directions = directions
            .as_ref()
            .map(|value| self.triples("directions", value, &names))
            .transpose()?;
        let drag = drag
            .as_ref()
            .map(|value| self.vector("drag", value, &names, positions.len()))
            .transpose()?;
        let here = |cause: &str| self.in_table(name, table, cause);
        let mut thrusters = match drag {
            Some(drag) if are_rotors => Thrusters::rotors(&positions, &drag),
            None if are_rotors => {
                return Err(here("rotors need `drag`, each one's torque per unit of thrust"));
            }
            _ if directions.is_none() => return Err(here("thrusters need `directions`")),
            Some(drag) => Thrusters::new(&positions, &[]).drag(&drag),
            None => Thrusters::new(&positions, &[]),
        };
        if let Some((directions, _)) = directions {
            thrusters = thrusters.directions(&directions);
        }
        if let Some(axes) = axes {
            let axis = |name: &String| {
                let unknown = || {
                    format!("`axes` holds {}; choose from fx, fy, fz, tx, ty and tz", quoted(name))
                };
                Axis::named(name).ok_or_else(|| here(&unknown()))
            };
            thrusters = thrusters.axes(&axes.iter().map(axis).collect::<Result<Vec<_>, _>>()?);
        }
        let builder = thrusters.one_way(one_way.unwrap_or(are_rotors)).builder();
        Ok(Machine::new(builder.map_err(|error| here(&error.to_string()))?, names))
    }

    pub(super) fn px4(&mut self, table: &Spanned<Px4Table>) -> Result<Machine, ReadError> {
        let path = self.folder.join(&table.get_ref().file);
        let name = path.display().to_string();
        let opened = Opened::new(&path)
            .map_err(|fault| self.in_table("px4", table, fault.in_file(&name)))?;
        self.paths.push(opened.path.clone());
        let Airframe { builder, motors, hover } =
            px4::read(opened, &name, table.get_ref().normalised, self.paths, self.notes)?;
        Ok(Machine { hover: Some(hover), ..Machine::new(builder, motors) })
    }
}

/// The places of some of `count` things that a key numbers from 1.
pub(crate) fn from_zero(
    key: &str,
    thing: &str,
    numbers: &[usize],
    count: usize,
) -> Result<Vec<usize>, String> {
    match numbers.iter().find(|number| !(1..=count).contains(number)) {
        Some(number) => Err(format!(
            "`{key}` names {thing} {number}, but the {thing}s are numbered 1 to {count}"
        )),
        None => Ok(numbers.iter().map(|number| number - 1).collect()),
    }
}
