//! The vehicles that saturation is timed on, and their demands.

use minpeak::SystemBuilder;
use minpeak_samples::{hexacopter, twelve_jets};

/// How far demands go from the centre.
#[derive(Clone, Copy)]
pub enum Swing {
    WithinReach,
    MostlyBeyond,
}

pub struct Vehicle {
    pub name: &'static str,
    pub builder: SystemBuilder,
    priorities: &'static [&'static [&'static str]],
    /// Demands swing about this one.
    pub centre: Vec<f64>,
    /// How far each output moves, for each [`Swing`].
    swings: [Vec<f64>; 2],
}

pub fn vehicles() -> [Vehicle; 2] {
    [
        Vehicle {
            name: "hexacopter",
            builder: hexacopter(),
            priorities: &[&["roll", "pitch"], &["thrust"]],
            centre: vec![0.0, 0.0, 0.0, 24.0],
            swings: [vec![0.8, 0.8, 0.2, 5.0], vec![4.0, 4.0, 1.5, 16.0]],
        },
        Vehicle {
            name: "twelve jets",
            builder: twelve_jets(),
            priorities: &[&["tx", "ty", "tz"]],
            centre: vec![0.0; 6],
            swings: [vec![20.0; 6], vec![40.0; 6]],
        },
    ]
}

impl Vehicle {
    /// Demands from values that lie between −1 and 1.
    pub fn demands(&self, swing: Swing, values: Vec<f64>) -> Vec<f64> {
        let outputs = self.centre.iter().zip(&self.swings[swing as usize]).cycle();
        values.iter().zip(outputs).map(|(value, (centre, swing))| centre + swing * value).collect()
    }

    pub fn ranked(&self) -> SystemBuilder {
        self.builder.clone().priorities(self.priorities)
    }
}
