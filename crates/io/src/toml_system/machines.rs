//! The tables of a system file that describe a machine in place of the matrix `a`.

use minpeak_model::SystemBuilder;
use minpeak_model::machines::{self, Axis, Converter, Thrusters};
use serde::Deserialize;
use toml::Spanned;

use super::document::{Given, Toml};
use super::numbers::Real;
use crate::error::{ReadError, quoted};
use crate::named::with_names;

/// The matrix A with its names, or why the table gives none.
type Machine = Result<SystemBuilder, ReadError>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ConverterTable {
    phases: Option<usize>,
    angles: Option<Given>,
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
    axes: Option<Given>,
    count: Option<usize>,
    elevation: Option<Real>,
}

/// `[thrusters]` and `[rotors]`, which differ in their defaults.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ThrustersTable {
    positions: Given,
    directions: Option<Given>,
    drag: Option<Given>,
    axes: Option<Vec<String>>,
    one_way: Option<bool>,
}

impl Toml<'_> {
    pub(super) fn converter(&mut self, table: &Spanned<ConverterTable>) -> Machine {
        let ConverterTable { phases, angles, harmonics, open, neutrals } = table.get_ref();
        let angles = angles.as_ref().map(|given| self.vector("angles", given, &[], 1));
        let here = |cause: String| self.error(Some(table.span()), format!("[converter]: {cause}"));
        let (converter, phases) = match (*phases, angles.transpose()?) {
            (Some(phases), None) => (Converter::with_phases(phases), phases),
            (phases, Some(angles)) if phases.is_none_or(|phases| phases == angles.len()) => {
                (Converter::with_angles(&angles), angles.len())
            }
            _ => return Err(here("give either `phases` or `angles`".to_owned())),
        };
        let open = from_zero("open", "phase", open, phases).map_err(here)?;
        let stars = neutrals.iter().map(|star| from_zero("neutrals", "phase", star, phases));
        let converter = converter.neutrals(&stars.collect::<Result<Vec<_>, _>>().map_err(here)?);
        let converter = converter.harmonics(harmonics.as_deref().unwrap_or(&[1]));
        converter.open_phases(&open).builder().map_err(|error| here(error.to_string()))
    }

    pub(super) fn wheels(&mut self, table: &Spanned<WheelsTable>) -> Machine {
        let WheelsTable { axes, count, elevation } = table.get_ref();
        let axes = axes.as_ref().map(|given| self.triples("axes", given, &[])).transpose()?;
        let here = |cause: &str| self.error(Some(table.span()), format!("[wheels]: {cause}"));
        let builder = match (axes, *count, *elevation) {
            (Some((axes, names)), None, None) => {
                machines::wheels(&axes).map(|own| with_names(own, &names, &[]))
            }
            (None, Some(count), Some(Real(elevation))) => machines::wheel_pyramid(count, elevation),
            _ => return Err(here("give either `axes`, or `count` and `elevation`")),
        };
        builder.map_err(|error| here(&error.to_string()))
    }

    /// `kind` is the table's name.
    pub(super) fn thrusters(&mut self, kind: &str, table: &Spanned<ThrustersTable>) -> Machine {
        let ThrustersTable { positions, directions, drag, axes, one_way } = table.get_ref();
        let (positions, names) = self.triples("positions", positions, &[])?;
        let directions = directions.as_ref().map(|given| self.triples("directions", given, &names));
        let drag = drag.as_ref().map(|given| self.vector("drag", given, &names, positions.len()));
        let here = |cause: &str| self.error(Some(table.span()), format!("[{kind}]: {cause}"));
        let mut thrusters = match (kind, drag.transpose()?) {
            ("rotors", Some(drag)) => Thrusters::rotors(&positions, &drag),
            ("rotors", None) => {
                return Err(here("give `drag`, each one's torque per unit of thrust"));
            }
            _ if directions.is_none() => return Err(here("thrusters need `directions`")),
            (_, Some(drag)) => Thrusters::new(&positions, &[]).drag(&drag),
            (_, None) => Thrusters::new(&positions, &[]),
        };
        if let Some((directions, _)) = directions.transpose()? {
            thrusters = thrusters.directions(&directions);
        }
        if let Some(axes) = axes {
            let axes: Result<Vec<Axis>, String> = axes.iter().map(|name| axis(name)).collect();
            thrusters = thrusters.axes(&axes.map_err(|cause| here(&cause))?);
        }
        let builder = thrusters.one_way(one_way.unwrap_or(kind == "rotors")).builder();
        Ok(with_names(builder.map_err(|error| here(&error.to_string()))?, &names, &[]))
    }
}

fn axis(name: &str) -> Result<Axis, String> {
    let choice = "choose from fx, fy, fz, tx, ty and tz";
    Axis::named(name).ok_or_else(|| format!("`axes` holds {}; {choice}", quoted(name)))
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
