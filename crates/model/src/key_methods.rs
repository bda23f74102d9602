//! The [keys](crate::keys) as users of Rust have them: a method to give each, and one to read it.

use crate::builder::owned;
use crate::keys::Keys;
use crate::{System, SystemBuilder, SystemError};

impl SystemBuilder {
    /// Asks for *soft priorities*: weighted least squares within the limits, as vehicles need.
    ///
    /// x minimises Σ (vᵢ (A x − y)ᵢ)² plus the [effort](System::effort_of), within the limits and
    /// [`max_step`](Self::max_step). Inequalities and stars hold exactly. That x is unique, and is
    /// continuous in the demand, the matrix and the limits. It misses a little even within reach.
    ///
    /// The weights v come from [`priorities`](Self::priorities) and [`floating`](Self::floating), unless
    /// they are [given](Self::output_weights). `margin`, `free_peak`, `snap` and `rest` play no part.
    ///
    /// ```
    /// # use minpeak_model::System;
    /// let system = System::builder(&[[1.0, -1.0], [1.0, 1.0]])
    ///     .output_names(&["roll", "thrust"])
    ///     .priorities(&[&["roll"]])
    ///     .soft(true)
    ///     .build()?;
    /// assert_eq!(system.output_weights(), Some(vec![250.0, 25.0]));
    /// # Ok::<(), minpeak_model::SystemError>(())
    /// ```
    pub fn soft(mut self, is_soft: bool) -> Self {
        self.keys.soft = Some(is_soft);
        self
    }

    /// Turns [soft priorities](Self::soft) on, with these weights on the outputs' misses: one for all,
    /// or one for each. A miss of more than 1 / v counts as saturation.
    pub fn output_weights(mut self, weights: &[f64]) -> Self {
        self.keys.output_weights = Some(weights.to_vec());
        self
    }

    /// The weight w on each input in the [effort](System::effort_of), or one for all. The default is
    /// 1 / (upper − lower).
    ///
    /// Without `soft`, `margin` or `free_peak`, this implies a [`free_peak`](Self::free_peak) of 1, as
    /// [`prefer`](Self::prefer) and [`cost`](Self::cost) do.
    pub fn input_weights(mut self, weights: &[f64]) -> Self {
        self.keys.input_weights = Some(weights.to_vec());
        self
    }

    /// The point p that the [effort](System::effort_of) draws x toward: a value for each input, or one
    /// for all. It may lie outside the limits. The default is the trim.
    pub fn prefer(mut self, point: &[f64]) -> Self {
        self.keys.prefer = Some(point.to_vec());
        self
    }

    /// The cost c of each input's distance from its trim in the [effort](System::effort_of), or one for
    /// all. With 100 / (upper − lower), the fuel is within 1% of the least. The default is zero.
    pub fn cost(mut self, costs: &[f64]) -> Self {
        self.keys.cost = Some(costs.to_vec());
        self
    }

    /// Turns *fair saturation* on, and ranks groups of outputs by name, the most important first.
    ///
    /// x then always lies within the limits. Where a demand is out of reach, each output ends
    /// between its [`rest`](Self::rest) and its demand. Group by group, the largest share of that
    /// way that is left uncovered is made least, then the second largest, and so on. Outputs that
    /// are not named form one last group, so `&[]` treats all alike. Outputs without names go by
    /// `y1`, `y2` and so on.
    ///
    /// That is strict, and suits converters and symmetric machines. With [`soft`](Self::soft), the
    /// groups only set the weights.
    ///
    /// ```
    /// # use minpeak_model::System;
    /// let system = System::builder(&[[1.0, -1.0], [1.0, 1.0]])
    ///     .output_names(&["roll", "thrust"])
    ///     .priorities(&[&["roll"], &["thrust"]])
    ///     .build()?;
    /// assert!(system.saturates_fairly());
    /// # Ok::<(), minpeak_model::SystemError>(())
    /// ```
    pub fn priorities(mut self, groups: &[&[&str]]) -> Self {
        self.keys.priorities = Some(groups.iter().map(|group| owned(group)).collect());
        self
    }

    /// Turns [fair saturation](Self::priorities) on, and names outputs that come last and may go
    /// anywhere, such as the yaw of a hexacopter that has lost a motor.
    pub fn floating(mut self, outputs: &[&str]) -> Self {
        self.keys.floating = Some(owned(outputs));
        self
    }

    /// Turns [fair saturation](Self::priorities) on, and gives the outputs to fall back toward.
    /// The default is those of the trim.
    pub fn rest(mut self, outputs: &[f64]) -> Self {
        self.keys.rest = Some(outputs.to_vec());
        self
    }

    /// Turns [fair saturation](Self::priorities) on, and gives the most that an input moves in a
    /// tick: one number for all, or one for each.
    pub fn max_step(mut self, steps: &[f64]) -> Self {
        self.keys.max_step = Some(steps.to_vec());
        self
    }

    /// Asks for the *quiet* answer: the x with the least [effort](System::effort_of) among those whose
    /// peak exceeds the least by at most this share.
    ///
    /// The least peak works every input hard, and can jump when the matrix changes. With a margin of
    /// a few percent, x is continuous in the matrix, and nearly coplanar columns no longer make it
    /// steep. At the very edge of reach there is no room, and a margin calms nothing.
    /// The default is zero.
    pub fn margin(mut self, share: f64) -> Self {
        self.keys.margin = Some(share);
        self
    }

    /// Asks for the [quiet answer](Self::margin), and allows it any peak up to this one as well.
    ///
    /// With 1, x is the pseudo-inverse's wherever that stays within the limits, with each input
    /// weighted by the distance between its limits. The default is zero.
    pub fn free_peak(mut self, peak: f64) -> Self {
        self.keys.free_peak = Some(peak);
        self
    }

    /// Groups of inputs, indexed from 0, that each sum to zero, as the currents of a star of
    /// windings do. A demand has no entry for them, and they are never given up.
    pub fn neutrals(mut self, stars: &[impl AsRef<[usize]>]) -> Self {
        self.keys.neutrals = Some(stars.iter().map(|star| star.as_ref().to_vec()).collect());
        self
    }

    /// Groups of two or three inputs, indexed from 0, that each share one round limit: an azimuth pod, a swerve
    /// module, a tyre or a phasor.
    ///
    /// A disc's load is its Euclidean length over its radius. The radius is its inputs' `upper`, which they must
    /// share. Their `lower` is its negative, also by default, and their trim is zero. They share one weight, have
    /// no cost and fail together, and [`max_step`](Self::max_step) bounds the length of their move.
    ///
    /// Discs go with the least peak, the [quiet answer](Self::margin) and [soft priorities](Self::soft). Fair
    /// saturation, a snap and a table need flat limits.
    ///
    /// ```
    /// # use minpeak_model::System;
    /// let pod = System::builder(&[[1.0, 0.0], [0.0, 1.0]]).upper(&[10.0; 2]).discs(&[[0, 1]]).build()?;
    /// assert_eq!(pod.peak_of(&[3.0, 4.0]), Ok(0.5));
    /// # Ok::<(), minpeak_model::SystemError>(())
    /// ```
    pub fn discs(mut self, discs: &[impl AsRef<[usize]>]) -> Self {
        self.keys.discs = Some(discs.iter().map(|disc| disc.as_ref().to_vec()).collect());
        self
    }

    /// Named groups of inputs, indexed from 0, that fail together, such as those on one switchboard. They
    /// change no answer, and are [listed](System::failures) for an analysis.
    pub fn failures(mut self, groups: &[(&str, &[usize])]) -> Self {
        let owned = |&(name, inputs): &(&str, &[usize])| (name.to_owned(), inputs.to_vec());
        self.keys.failures = Some(groups.iter().map(owned).collect());
        self
    }

    /// For the other minpeak crates: each of these keys takes the place of the builder's own.
    #[doc(hidden)]
    pub fn keys(mut self, keys: &Keys) -> Self {
        self.keys.replace(keys);
        self
    }
}

impl System {
    /// Whether it has [soft priorities](SystemBuilder::soft).
    #[inline]
    pub fn is_soft(&self) -> bool {
        self.keys.soft.is_some()
    }

    /// Whether it has any of the keys of [fair saturation](SystemBuilder::priorities), and is not soft.
    #[inline]
    pub fn saturates_fairly(&self) -> bool {
        self.keeps_limits() && !self.is_soft()
    }

    /// Whether either of those holds, so that every demand gets an x within the limits.
    #[inline]
    pub fn keeps_limits(&self) -> bool {
        self.ranking.is_some()
    }

    /// Whether the answer is the [quiet](SystemBuilder::margin) one.
    pub fn is_quiet(&self) -> bool {
        self.quiet.is_some()
    }

    /// The groups of outputs that were [ranked](SystemBuilder::priorities), indexed from 0.
    pub fn priorities(&self) -> &[Vec<usize>] {
        self.ranking.as_ref().map_or(&[], |ranking| &ranking.priorities)
    }

    /// The outputs that [may go anywhere](SystemBuilder::floating), indexed from 0.
    pub fn floating(&self) -> &[usize] {
        self.ranking.as_ref().map_or(&[], |ranking| &ranking.floating)
    }

    /// The outputs to [fall back toward](SystemBuilder::rest), if they were given.
    #[inline]
    pub fn rest(&self) -> Option<&[f64]> {
        self.keys.rest.as_deref()
    }

    /// The [most that each input moves](SystemBuilder::max_step) in a tick, if that was given.
    #[inline]
    pub fn max_step(&self) -> Option<&[f64]> {
        self.keys.max_step.as_deref()
    }

    /// The share by which the peak [may exceed the least](SystemBuilder::margin); zero for none.
    pub fn margin(&self) -> f64 {
        self.keys.margin.unwrap_or(0.0)
    }

    /// The peak up to which [any is fine](SystemBuilder::free_peak), given or implied; zero for none.
    pub fn free_peak(&self) -> f64 {
        self.quiet.map_or(self.keys.free_peak.unwrap_or(0.0), |quiet| quiet.free_peak)
    }

    /// The [preferred point](SystemBuilder::prefer), if one was given.
    #[inline]
    pub fn prefer(&self) -> Option<&[f64]> {
        self.keys.prefer.as_deref()
    }

    /// The [cost](SystemBuilder::cost) of each input, if that was given.
    #[inline]
    pub fn cost(&self) -> Option<&[f64]> {
        self.keys.cost.as_deref()
    }

    /// The groups of inputs that [sum to zero](SystemBuilder::neutrals), indexed from 0.
    #[inline]
    pub fn neutrals(&self) -> &[Vec<usize>] {
        self.keys.neutrals.as_deref().unwrap_or_default()
    }

    /// The groups of inputs that [share a round limit](SystemBuilder::discs), indexed from 0.
    #[inline]
    pub fn discs(&self) -> &[Vec<usize>] {
        self.keys.discs.as_deref().unwrap_or_default()
    }

    /// For the other minpeak crates: the same machine with the least peak for its aim. A snap, which
    /// soft priorities pass over, is left out.
    #[doc(hidden)]
    pub fn without_soft(&self) -> Result<Self, SystemError> {
        if !self.is_soft() {
            return Ok(self.clone());
        }
        let mut builder = self.to_builder().snap(0.0).soft(false);
        let keys = &mut builder.keys;
        keys.output_weights = None;
        if self.has_discs() {
            // These would now ask for fair saturation.
            keys.priorities = None;
            keys.floating = None;
            keys.rest = None;
            keys.max_step = None;
        }
        builder.build()
    }

    /// For the other minpeak crates: what to tell a user whose soft system has keys that play no part,
    /// or whose solver was asked to scale back.
    #[doc(hidden)]
    pub fn note_on_unused_keys(&self, scales_back: bool) -> Option<String> {
        let keys = [
            ("`margin`", self.keys.margin.is_some()),
            ("`free_peak`", self.keys.free_peak.is_some()),
            ("`snap`", self.snap.is_some()),
            ("`saturate`", scales_back),
            ("`rest` (which only centres the analysis)", self.keys.rest.is_some()),
        ];
        let unused: Vec<&str> = keys.into_iter().filter(|key| key.1).map(|key| key.0).collect();
        let note = format!("with `soft`, x does not depend on {}", unused.join(" or "));
        (self.is_soft() && !unused.is_empty()).then_some(note)
    }

    /// For the other minpeak crates: the keys that were given.
    #[doc(hidden)]
    #[inline]
    pub fn keys(&self) -> &Keys {
        &self.keys
    }
}
