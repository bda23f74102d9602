//! A simulated hexacopter, flown through saturation and the loss of a motor.

use minpeak::{Solver, Status, System};
use minpeak_samples::hexacopter;

const TICK: f64 = 0.002;
const MASS: f64 = 2.0;
const GRAVITY: f64 = 9.81;
const INERTIA: [f64; 3] = [0.03, 0.03, 0.05];
/// The air's torque against a unit rate of yaw.
const YAW_DRAG: f64 = 0.1;
/// The time constant of a rotor.
const LAG: f64 = 0.02;
const HOVER: f64 = MASS * GRAVITY / 6.0;

/// A rigid body, with its attitude as the world's up in its own axes.
struct Craft {
    up: [f64; 3],
    rates: [f64; 3],
    height: f64,
    climb: f64,
    thrusts: [f64; 6],
}

fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

impl Craft {
    fn tilt_in_degrees(&self) -> f64 {
        self.up[2].min(1.0).acos().to_degrees()
    }

    /// A controller that knows nothing of limits.
    fn demand(&self, height: f64, yaw_rate: f64) -> [f64; 4] {
        let lift = MASS * (GRAVITY + 6.0 * (height - self.height) - 5.0 * self.climb);
        [
            INERTIA[0] * (-150.0 * self.up[1] - 20.0 * self.rates[0]),
            INERTIA[1] * (150.0 * self.up[0] - 20.0 * self.rates[1]),
            INERTIA[2] * 10.0 * (yaw_rate - self.rates[2]),
            lift / self.up[2].max(0.5),
        ]
    }

    fn step(&mut self, system: &System, commands: &[f64; 6], gust: f64) {
        for (thrust, command) in self.thrusts.iter_mut().zip(commands) {
            *thrust += (command - *thrust) * TICK / LAG;
        }
        let outputs = system.demand_of(&self.thrusts).unwrap();
        let torques = [outputs[0] + gust, outputs[1], outputs[2] - YAW_DRAG * self.rates[2]];
        let gyroscopic = cross(self.rates, [0, 1, 2].map(|axis| INERTIA[axis] * self.rates[axis]));
        let turning = cross(self.up, self.rates);
        for axis in 0..3 {
            self.rates[axis] += TICK * (torques[axis] - gyroscopic[axis]) / INERTIA[axis];
            self.up[axis] += TICK * turning[axis];
        }
        let length = self.up.iter().map(|part| part * part).sum::<f64>().sqrt();
        self.up = self.up.map(|part| part / length);
        self.climb += TICK * (outputs[3] * self.up[2] / MASS - GRAVITY);
        self.height += TICK * self.climb;
    }
}

#[derive(Debug)]
struct Flight {
    worst_tilt: f64,
    last_tilt: f64,
    last_height: f64,
    saturated: usize,
    unanswered: usize,
}

/// Climbs and spins harder than it can while a gust rolls it, and loses a motor at 5 s. The tracker
/// hears of that 20 ms later.
fn fly(solver: &Solver) -> Flight {
    let mut tracker = solver.tracker();
    tracker.reset_to(&[HOVER; 6]).unwrap();
    let mut craft = Craft {
        up: [0.0, 0.0, 1.0],
        rates: [0.0; 3],
        height: 0.0,
        climb: 0.0,
        thrusts: [HOVER; 6],
    };
    let mut flight =
        Flight { worst_tilt: 0.0, last_tilt: 0.0, last_height: 0.0, saturated: 0, unanswered: 0 };
    let mut commands = [0.0; 6];
    for tick in 0..6000 {
        let time = f64::from(tick) * TICK;
        if tick == 2510 {
            tracker.set_limits(&[0.0; 6], &[0.0, 8.0, 8.0, 8.0, 8.0, 8.0]).unwrap();
        }
        let yaw_rate = if (1.0..2.5).contains(&time) { 12.0 } else { 0.0 };
        let demand = craft.demand(if time < 1.0 { 0.0 } else { 4.0 }, yaw_rate);
        flight.unanswered += usize::from(tracker.solve_into(&demand, &mut commands).is_err());
        flight.saturated += usize::from(tracker.status() == Status::Saturated);
        if tick >= 2500 {
            commands[0] = 0.0;
        }
        let is_gusty = (1.0..1.5).contains(&time) || (7.0..7.3).contains(&time);
        craft.step(solver.system(), &commands, if is_gusty { -0.3 } else { 0.0 });
        flight.worst_tilt = flight.worst_tilt.max(craft.tilt_in_degrees());
    }
    Flight { last_tilt: craft.tilt_in_degrees(), last_height: craft.height, ..flight }
}

#[test]
fn it_stays_level_through_saturation_and_the_loss_of_a_motor() {
    let builder = hexacopter().priorities(&[&["roll", "pitch"], &["thrust"]]).floating(&["yaw"]);
    let system = builder.rest(&[0.0, 0.0, 0.0, MASS * GRAVITY]).max_step(&[0.5]).build().unwrap();
    let flight = fly(&Solver::new(&system).unwrap());
    assert!(flight.unanswered == 0 && flight.saturated > 500, "{flight:?}");
    assert!(flight.worst_tilt < 8.0 && flight.last_tilt < 0.1, "{flight:?}");
    assert!((flight.last_height - 4.0).abs() < 0.01, "{flight:?}");
}

#[test]
fn scaling_back_alone_loses_the_same_flight() {
    let flight =
        fly(&Solver::builder().saturate(true).build(&hexacopter().build().unwrap()).unwrap());
    assert!(flight.unanswered > 0 && flight.worst_tilt > 45.0, "{flight:?}");
}
