//! Discs: two or three inputs that share one round limit.
//!
//! Each member keeps its own limits of ± the radius, which are the box around the disc. So whatever scales a
//! system or bounds a row needs no word of discs; only loads, supports and projections do.

use minpeak_linalg::{Scalar, reciprocal_power_of_two};

use crate::keys::Keys;
use crate::{System, SystemError};

/// A point that is drawn onto a disc's edge stays this share of the radius out, so that rounding cannot leave it
/// beyond.
const JUST_INSIDE: f64 = 1.0 - 4.0 * f64::EPSILON;
/// A move may pass `max_step` by this share of the radius, which is the rounding of its ends.
const WINDOW_ROUNDING: f64 = 1e-13;

/// A disc's part of some vector. A disc of two has zero for the third value.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DiscVector(pub [f64; 3]);

impl DiscVector {
    /// The values that `value(input)` gives the members.
    #[inline(always)]
    pub fn from_fn(members: &[usize], mut value: impl FnMut(usize) -> f64) -> Self {
        let mut values = [0.0; 3];
        for (place, &input) in values.iter_mut().zip(members) {
            *place = value(input);
        }
        Self(values)
    }

    /// The members' part of x.
    #[inline(always)]
    pub fn of(members: &[usize], x: &[f64]) -> Self {
        Self::from_fn(members, |input| x[input])
    }

    /// Makes it the members' part of x.
    #[inline(always)]
    pub fn write(self, members: &[usize], x: &mut [f64]) {
        for (value, &input) in self.0.into_iter().zip(members) {
            x[input] = value;
        }
    }

    /// The dot product.
    #[inline(always)]
    pub fn dot(self, other: Self) -> f64 {
        self.0[0] * other.0[0] + self.0[1] * other.0[1] + self.0[2] * other.0[2]
    }

    /// The Euclidean length, free of overflow and underflow in the squares.
    #[inline(always)]
    pub fn length(self) -> f64 {
        let square = self.dot(self);
        if (1e-280..1e280).contains(&square) {
            return square.sqrt();
        }
        let scale = reciprocal_power_of_two(self.0.iter().map(|value| value.abs()).sum());
        let scaled = self.times(scale);
        scaled.dot(scaled).sqrt() / scale
    }

    /// A multiple of it.
    #[inline(always)]
    pub fn times(self, factor: f64) -> Self {
        Self(self.0.map(|value| value * factor))
    }

    /// The sum with a multiple of another.
    #[inline(always)]
    pub fn plus(self, factor: f64, other: Self) -> Self {
        Self(std::array::from_fn(|place| self.0[place] + factor * other.0[place]))
    }

    /// The distance to another.
    #[inline(always)]
    pub fn distance(self, other: Self) -> f64 {
        self.plus(-1.0, other).length()
    }

    /// The nearest vector that is no longer than `radius`.
    #[inline(always)]
    pub fn within(self, radius: f64) -> Self {
        let length = self.length();
        if length <= radius { self } else { self.times(JUST_INSIDE * radius / length) }
    }
}

/// Where a disc may be in one tick: within its radius, and within a step of where it was.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lens {
    radius: f64,
    centre: DiscVector,
    step: f64,
}

impl Lens {
    /// With no window.
    pub fn whole(radius: f64) -> Self {
        Self { radius, centre: DiscVector::default(), step: f64::INFINITY }
    }

    /// The limit comes before the step: from a last x that is more than a step outside, the disc jumps to its edge.
    pub fn new(radius: f64, last: DiscVector, step: f64) -> Self {
        match last.length() >= radius + step {
            true => Self { radius, centre: last.within(radius), step: 0.0 },
            false => Self { radius, centre: last, step },
        }
    }

    pub fn contains(&self, point: DiscVector) -> bool {
        point.length() <= self.radius
            && point.distance(self.centre) <= self.step + WINDOW_ROUNDING * self.radius
    }

    pub fn nearest(&self, point: DiscVector) -> DiscVector {
        let Self { radius, centre, step } = *self;
        let in_disc = point.within(radius);
        if in_disc.distance(centre) <= step {
            return in_disc;
        }
        let away = point.plus(-1.0, centre);
        let in_window = centre.plus(1.0, away.within(step));
        let distance = centre.length();
        if in_window.length() <= radius || distance == 0.0 {
            return in_window.within(radius);
        }
        // Both edges hold it. They cross in a plane that lies so far along the axis from the centre.
        let axis = centre.times(1.0 / distance);
        let along = ((radius - distance) * (radius + distance) - step * step) / (2.0 * distance);
        let along = along.clamp(-step, step);
        let across = away.plus(-away.dot(axis), axis);
        let width = ((step - along) * (step + along)).sqrt();
        centre.plus(along, axis).plus(1.0, across.within(width))
    }
}

/// For each input, whether it is in a disc. Empty if there are none.
pub(crate) fn members(discs: &[Vec<usize>], inputs: usize) -> Result<Vec<bool>, SystemError> {
    let mut is_round = vec![false; if discs.is_empty() { 0 } else { inputs }];
    for disc in discs {
        for &input in disc {
            let refusal = |rule| Err(SystemError::InDisc { what: "discs", input, rule });
            match is_round.get_mut(input) {
                None => return Err(SystemError::NoSuchInput { input, inputs }),
                Some(true) => {
                    return refusal(
                        "it is named twice, and can be in one disc only; for a second limit on it, use `b`",
                    );
                }
                Some(_) if !(2..=3).contains(&disc.len()) => {
                    return refusal(
                        "a disc has two or three inputs; leave a single input out, and split a larger group",
                    );
                }
                Some(is_round) => *is_round = true,
            }
        }
    }
    Ok(is_round)
}

/// Refuses limits that are not those of a disc about zero. `trim` gives each input's.
pub(crate) fn check_limits(
    discs: &[Vec<usize>],
    lower: &[f64],
    upper: &[f64],
    trim: impl Fn(usize) -> f64,
) -> Result<(), SystemError> {
    for &input in discs.iter().flatten() {
        let refusal = |what, rule| Err(SystemError::InDisc { what, input, rule });
        if upper[input].is_infinite() {
            return refusal(
                "upper",
                "a disc needs a finite radius; leave unlimited inputs out of `discs`",
            );
        } else if lower[input] != -upper[input] {
            return refusal(
                "lower",
                "in a disc, `lower` must be the negative of `upper`; for a one-way disc, add a row to `b`",
            );
        } else if trim(input) != 0.0 {
            return refusal(
                "trim",
                "a disc's trim is its centre, which is zero; to draw x toward another point, use `prefer`",
            );
        }
    }
    let rule = "the inputs of a disc share one radius; for an ellipse, scale the input's column of `a` instead";
    check_shared("upper", discs, upper, rule)
}

/// Refuses a list that gives the members of a disc different values. One value stands for all.
fn check_shared(
    what: &'static str,
    discs: &[Vec<usize>],
    values: &[f64],
    rule: &'static str,
) -> Result<(), SystemError> {
    for disc in discs {
        if let Some(&input) =
            disc.iter().find(|&&input| values.len() > 1 && values[input] != values[disc[0]])
        {
            return Err(SystemError::InDisc { what, input, rule });
        }
    }
    Ok(())
}

pub(crate) fn check_weights(discs: &[Vec<usize>], weights: &[f64]) -> Result<(), SystemError> {
    check_shared(
        "input_weights",
        discs,
        weights,
        "the inputs of a disc share one weight; give each the same",
    )
}

/// Refuses the keys that discs cannot have. The lists have been checked.
pub(crate) fn check_keys(keys: &Keys, has_snap: bool) -> Result<(), SystemError> {
    let Some(discs) = &keys.discs else { return Ok(()) };
    if has_snap {
        let instead = "a snap needs flat limits; for a calm x, use `margin` or `soft`";
        return Err(SystemError::NotWithDiscs { what: "snap", instead });
    }
    let fair_keys = [
        ("max_step", keys.max_step.is_some()),
        ("rest", keys.rest.is_some()),
        ("floating", keys.floating.is_some()),
        ("priorities", keys.priorities.is_some()),
    ];
    if let Some((what, _)) = fair_keys.into_iter().find(|key| key.1 && keys.soft.is_none()) {
        let instead = "without `soft` it asks for fair saturation, which needs flat limits; \
                       add `soft = true`, or leave it out and use `saturate`";
        return Err(SystemError::NotWithDiscs { what, instead });
    }
    let costs = keys.cost.as_deref().unwrap_or_default();
    if let Some(&input) = discs.iter().flatten().find(|&&input| costs.get(input) > Some(&0.0)) {
        let rule = "a disc has no cost; give its inputs 0, and use `input_weights` to spare it";
        return Err(SystemError::InDisc { what: "cost", input, rule });
    }
    let rule = "`max_step` bounds the length of a disc's move; give each of its inputs the same";
    check_shared("max_step", discs, keys.max_step.as_deref().unwrap_or_default(), rule)?;
    check_weights(discs, keys.input_weights.as_deref().unwrap_or_default())
}

/// For the other minpeak crates.
#[doc(hidden)]
impl System {
    /// Whether there are any discs.
    #[inline(always)]
    pub fn has_discs(&self) -> bool {
        !self.is_round.is_empty()
    }

    /// Whether an input is in a disc.
    #[inline(always)]
    pub fn is_round(&self, input: usize) -> bool {
        self.is_round.get(input) == Some(&true)
    }

    /// The radius of the disc with these members.
    #[inline(always)]
    pub fn radius(&self, disc: &[usize]) -> f64 {
        self.upper[disc[0]]
    }

    /// The load of that disc in x. NaN counts as infinite.
    #[inline(always)]
    pub fn disc_load(&self, disc: &[usize], x: &[f64]) -> f64 {
        match DiscVector::of(disc, x).length() {
            0.0 => 0.0,
            length => (length / self.radius(disc)).smaller(f64::INFINITY),
        }
    }

    /// The disc that an input is in, or else that input alone.
    pub fn sharing_a_limit_with(&self, input: usize) -> Vec<usize> {
        let own = self.discs().iter().find(|disc| disc.contains(&input));
        own.cloned().unwrap_or_else(|| vec![input])
    }

    /// The machine with the box around each disc in its place, and no keys but its stars.
    pub fn with_boxes(&self) -> Self {
        let keys = Keys { neutrals: self.keys.neutrals.clone(), ..Keys::default() };
        Self { keys, is_round: Vec::new(), ranking: None, quiet: None, ..self.clone() }
    }

    /// Brings x within the limits.
    pub fn hold(&self, x: &mut [f64]) {
        for disc in self.discs() {
            DiscVector::of(disc, x).within(self.radius(disc)).write(disc, x);
        }
        for (input, value) in x.iter_mut().enumerate() {
            *value = self.held(input, *value);
        }
    }
}

impl System {
    /// Where a disc may be, one tick after `last_x`.
    pub(crate) fn lens(&self, disc: &[usize], last_x: &[f64]) -> Lens {
        match self.max_step() {
            Some(steps) => {
                Lens::new(self.radius(disc), DiscVector::of(disc, last_x), steps[disc[0]])
            }
            None => Lens::whole(self.radius(disc)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SystemBuilder;

    fn pod() -> SystemBuilder {
        System::builder(&[[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]])
            .upper(&[5.0, 5.0, 1.0])
            .discs(&[[0, 1]])
    }

    #[test]
    fn a_disc_s_load_is_its_length_and_it_fails_as_one() {
        let system = pod().build().unwrap();
        assert_eq!(system.lower(), [-5.0, -5.0, -1.0]);
        assert_eq!(system.peak_of(&[3.0, -4.0, 0.5]), Ok(1.0));
        assert_eq!(system.with_input_failed(1).unwrap().upper(), [0.0, 0.0, 1.0]);
        assert_eq!(system.with_input_derated(0, 0.5).unwrap().lower(), [-2.5, -2.5, -1.0]);
        assert!(system.with_input_stuck(0, 1.0).is_err() && system.with_snap(1e-4).is_err());
    }

    #[test]
    fn each_fault_names_its_key_its_input_and_what_to_use() {
        let faults = [
            (pod().discs(&[[0, 1], [1, 2]]), "`discs`, input 2: it is named twice", "`b`"),
            (pod().discs(&[[2]]), "`discs`, input 3: a disc has two or three", "leave"),
            (
                pod().upper(&[5.0, 4.0, 1.0]),
                "`upper`, input 2: the inputs of a disc share",
                "scale",
            ),
            (pod().lower(&[0.0; 3]), "`lower`, input 1: in a disc", "`b`"),
            (pod().upper(&[f64::INFINITY; 3]), "`upper`, input 1: a disc needs a finite", "leave"),
            (pod().trim(&[0.0, 1.0, 0.0]), "`trim`, input 2: a disc's trim", "`prefer`"),
            (pod().cost(&[1.0]), "`cost`, input 1: a disc has no cost", "`input_weights`"),
            (pod().input_weights(&[1.0, 2.0, 1.0]), "`input_weights`, input 2", "same"),
            (pod().soft(true).max_step(&[1.0, 2.0, 1.0]), "`max_step`, input 2", "same"),
            (pod().max_step(&[1.0]), "`max_step` does not go with `discs`", "`soft = true`"),
            (pod().priorities(&[]), "`priorities` does not go with `discs`", "`saturate`"),
            (pod().snap(1e-4), "`snap` does not go with `discs`", "`margin`"),
        ];
        for (builder, start, remedy) in faults {
            let message = builder.build().unwrap_err().to_string();
            assert!(message.starts_with(start) && message.contains(remedy), "{message}");
        }
    }

    #[test]
    fn the_nearest_point_of_a_lens_is_on_one_edge_or_on_both() {
        let lens = Lens::new(5.0, DiscVector([3.0, 0.0, 0.0]), 4.0);
        let cases = [
            ([1.0, 1.0, 0.0], [1.0, 1.0, 0.0]),
            ([50.0, 0.0, 0.0], [5.0, 0.0, 0.0]),
            ([-50.0, 0.0, 0.0], [-1.0, 0.0, 0.0]),
            ([10.0, 0.0, -50.0], [3.0, 0.0, -4.0]),
        ];
        for (point, nearest) in cases {
            assert!(lens.nearest(DiscVector(point)).distance(DiscVector(nearest)) < 1e-14);
        }
    }

    #[test]
    fn edges_that_only_touch_do_not_magnify_rounding() {
        for step in 1..200 {
            let (sin, cos) = f64::from(step).sin_cos();
            let (along, step) = (DiscVector([cos, sin, 0.0]), f64::from(step) / 200.0);
            let nearest = Lens::new(1.0, along.times(1.0 - step), step).nearest(along.times(7.0));
            assert!(nearest.distance(along) < 1e-13);
        }
    }
}
