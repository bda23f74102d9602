//! The flags that stand for keys of a system file, and take their place.

use std::str::FromStr;

use minpeak::{System, SystemError};

use crate::arguments::Numbers;

/// Groups of outputs' names: `a,b;c`, or as in a system file, `[["a", "b"], ["c"]]`.
#[derive(Clone, Debug)]
pub struct Groups(Vec<Vec<String>>);

impl FromStr for Groups {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.trim_start().starts_with('[') {
            let one_group = |_| serde_json::from_str(text).map(|group| vec![group]);
            let groups = serde_json::from_str(text).or_else(one_group);
            return groups
                .map(Self)
                .map_err(|_| r#"give roll,pitch or [["roll", "pitch"], ["thrust"]]"#);
        }
        let names = |group: &str| {
            group
                .split(',')
                .map(str::trim)
                .filter(|name| !name.is_empty())
                .map(String::from)
                .collect()
        };
        Ok(Self(text.split(';').map(names).collect()))
    }
}

/// Each group that some flags gave.
pub fn groups(flags: &[Groups]) -> Vec<Vec<&str>> {
    let groups = flags.iter().flat_map(|Groups(groups)| groups);
    groups.map(|group| group.iter().map(String::as_str).collect()).collect()
}

#[derive(clap::Args)]
pub struct Keys {
    /// A group of outputs to serve before those that follow; may be repeated. "" treats all alike
    #[arg(long, value_name = "NAME,…", help_heading = FAIR)]
    priorities: Vec<Groups>,
    /// Outputs that come last, and may go anywhere
    #[arg(long, value_name = "NAME,…", help_heading = FAIR)]
    floating: Vec<Groups>,
    /// The outputs to fall back toward [default: those of the trim]
    #[arg(long, value_name = "Y1,Y2,…", allow_hyphen_values = true, help_heading = FAIR)]
    rest: Option<Numbers>,
    /// The most that an input moves from row to row: one number, or one for each input
    #[arg(long, alias = "max_step", value_name = "STEP,…", allow_hyphen_values = true, help_heading = FAIR)]
    max_step: Option<Numbers>,
    /// Let the peak exceed the least by this share, and take the x with the least effort; 0 is off
    #[arg(long, value_name = "SHARE", allow_hyphen_values = true, help_heading = QUIET)]
    margin: Option<f64>,
    /// Allow any peak up to this one; with 1, x is the pseudo-inverse's until a limit is near
    #[arg(long, alias = "free_peak", value_name = "PEAK", allow_hyphen_values = true, help_heading = QUIET)]
    free_peak: Option<f64>,
}

const FAIR: &str = "Fair saturation (any of these turns it on)";
const QUIET: &str = "The quiet answer";

impl Keys {
    /// The system with these keys, if any were given.
    pub fn applied_to(&self, system: &System) -> Result<Option<System>, SystemError> {
        let Self { priorities, floating, rest, max_step, margin, free_peak } = self;
        let has_names = !priorities.is_empty() || !floating.is_empty();
        if !has_names && rest.is_none() && max_step.is_none() && margin.or(*free_peak).is_none() {
            return Ok(None);
        }
        let mut builder = system
            .to_builder()
            .margin(margin.unwrap_or(system.margin()))
            .free_peak(free_peak.unwrap_or(system.free_peak()));
        if !priorities.is_empty() {
            let groups = groups(priorities);
            builder = builder.priorities(&groups.iter().map(Vec::as_slice).collect::<Vec<_>>());
        }
        if !floating.is_empty() {
            builder = builder.floating(&groups(floating).concat());
        }
        if let Some(Numbers(rest)) = rest {
            builder = builder.rest(rest);
        }
        if let Some(Numbers(steps)) = max_step {
            builder = builder.max_step(steps);
        }
        builder.build().map(Some)
    }
}
