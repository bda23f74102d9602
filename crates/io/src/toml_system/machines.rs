//! The tables of a system file that describe a machine in place of the matrix `a`.

use minpeak_model::SystemBuilder;
use minpeak_model::machines::{self, Axis, Converter, Thrusters};
use serde::Deserialize;

use super::numbers::{Real, plain};
use crate::error::quoted;

/// `[converter]`
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ConverterTable {
    phases: Option<usize>,
    angles: Option<Vec<Real>>,
    harmonics: Option<Vec<u32>>,
    /// Counted from 1, as people and the output's columns count them.
    #[serde(default)]
    open: Vec<usize>,
    #[serde(default)]
    neutrals: Vec<Vec<usize>>,
}

impl ConverterTable {
    pub fn builder(&self) -> Result<SystemBuilder, String> {
        let (converter, phases) = match (self.phases, &self.angles) {
            (Some(phases), None) => (Converter::with_phases(phases), phases),
            (phases, Some(angles)) if phases.is_none_or(|phases| phases == angles.len()) => {
                (Converter::with_angles(&plain(angles)), angles.len())
            }
            _ => return Err("give either `phases` or `angles`".to_owned()),
        };
        let open = from_zero("open", "phase", &self.open, phases)?;
        let stars = self.neutrals.iter().map(|star| from_zero("neutrals", "phase", star, phases));
        let converter = converter.neutrals(&stars.collect::<Result<Vec<_>, _>>()?);
        let converter =
            converter.harmonics(self.harmonics.as_deref().unwrap_or(&[1])).open_phases(&open);
        converter.builder().map_err(|error| error.to_string())
    }
}

/// `[wheels]`
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct WheelsTable {
    axes: Option<Vec<Vec<Real>>>,
    count: Option<usize>,
    elevation: Option<Real>,
}

impl WheelsTable {
    pub fn builder(&self) -> Result<SystemBuilder, String> {
        let builder = match (&self.axes, self.count, self.elevation) {
            (Some(axes), None, None) => machines::wheels(&vectors("axes", axes)?),
            (None, Some(count), Some(elevation)) => machines::wheel_pyramid(count, elevation.0),
            _ => return Err("give either `axes`, or `count` and `elevation`".to_owned()),
        };
        builder.map_err(|error| error.to_string())
    }
}

/// `[thrusters]` and `[rotors]`, which differ in their defaults.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ThrustersTable {
    positions: Vec<Vec<Real>>,
    directions: Option<Vec<Vec<Real>>>,
    drag: Option<Vec<Real>>,
    axes: Option<Vec<String>>,
    one_way: Option<bool>,
}

impl ThrustersTable {
    pub fn builder(&self, are_rotors: bool) -> Result<SystemBuilder, String> {
        let positions = vectors("positions", &self.positions)?;
        let mut thrusters = match (&self.drag, &self.directions) {
            (Some(drag), _) if are_rotors => Thrusters::rotors(&positions, &plain(drag)),
            (None, _) if are_rotors => {
                return Err("rotors need `drag`, each one's torque per unit of thrust".to_owned());
            }
            (_, None) => return Err("thrusters need `directions`".to_owned()),
            (Some(drag), _) => Thrusters::new(&positions, &[]).drag(&plain(drag)),
            (None, _) => Thrusters::new(&positions, &[]),
        };
        if let Some(directions) = &self.directions {
            thrusters = thrusters.directions(&vectors("directions", directions)?);
        }
        if let Some(names) = &self.axes {
            let axis = |name: &String| {
                Axis::named(name).ok_or_else(|| {
                    format!("`axes` holds {}; choose from fx, fy, fz, tx, ty and tz", quoted(name))
                })
            };
            thrusters = thrusters.axes(&names.iter().map(axis).collect::<Result<Vec<_>, _>>()?);
        }
        thrusters
            .one_way(self.one_way.unwrap_or(are_rotors))
            .builder()
            .map_err(|error| error.to_string())
    }
}

fn vectors(key: &str, lists: &[Vec<Real>]) -> Result<Vec<[f64; 3]>, String> {
    let vector = |(index, list): (usize, &Vec<Real>)| {
        plain(list).try_into().map_err(|_| format!("`{key}`, entry {}: give x, y and z", index + 1))
    };
    lists.iter().enumerate().map(vector).collect()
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
