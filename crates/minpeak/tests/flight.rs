//! A simulated hexacopter, flown through saturation and the loss of a motor; and a tilt-rotor, through
//! its transition.

use minpeak::{Solver, Status, System, SystemBuilder};
use minpeak_samples::{Sampler, distance, hexacopter};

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

#[derive(Debug, Default)]
struct Flight {
    worst_tilt: f64,
    last_tilt: f64,
    last_height: f64,
    saturated: usize,
    unanswered: usize,
    /// The most that a motor moved in a tick, in N, on which no output's demand moved by over 0.01.
    largest_calm_move: f64,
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
    let mut flight = Flight::default();
    let mut commands = [0.0; 6];
    let mut last_demand = [0.0; 4];
    for tick in 0..6000 {
        let time = f64::from(tick) * TICK;
        if tick == 2510 {
            tracker.set_limits(&[0.0; 6], &[0.0, 8.0, 8.0, 8.0, 8.0, 8.0]).unwrap();
        }
        let yaw_rate = if (1.0..2.5).contains(&time) { 12.0 } else { 0.0 };
        let demand = craft.demand(if time < 1.0 { 0.0 } else { 4.0 }, yaw_rate);
        let last_x = tracker.last_x().to_vec();
        flight.unanswered += usize::from(tracker.solve_into(&demand, &mut commands).is_err());
        flight.saturated += usize::from(tracker.status() == Status::Saturated);
        if tick != 2510 && distance(&demand, &last_demand) <= 0.01 {
            flight.largest_calm_move = flight.largest_calm_move.max(distance(&commands, &last_x));
        }
        last_demand = demand;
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

/// The hexacopter as it might be measured, with errors of up to 1% of each row's largest entry.
fn as_built(seed: u64) -> SystemBuilder {
    let ideal = hexacopter().build().unwrap();
    let mut sampler = Sampler::new(seed);
    let measured = |row: &[f64]| -> Vec<f64> {
        let largest = distance(row, &[0.0; 6]);
        row.iter().map(|entry| entry + largest * sampler.between(-0.01, 0.01)).collect()
    };
    let builder = System::builder(&ideal.rows().map(measured).collect::<Vec<_>>());
    let builder =
        builder.lower(ideal.lower()).upper(ideal.upper()).output_names(&ideal.output_labels());
    builder.priorities(&[&["roll", "pitch"], &["thrust"]]).floating(&["yaw"])
}

#[test]
fn with_errors_of_one_percent_soft_priorities_fly_it_with_no_jump_where_strict_ones_jump() {
    let mut worst_strict: f64 = 0.0;
    for seed in 0..8 {
        let flight = fly(&Solver::new(&as_built(seed).soft(true).build().unwrap()).unwrap());
        assert!(flight.unanswered == 0 && flight.saturated > 300, "{flight:?}");
        assert!(flight.worst_tilt < 8.0 && flight.last_tilt < 0.1, "{flight:?}");
        assert!(
            (flight.last_height - 4.0).abs() < 0.01 && flight.largest_calm_move < 0.05,
            "{flight:?}"
        );
        let strict = fly(&Solver::new(&as_built(seed).build().unwrap()).unwrap());
        worst_strict = worst_strict.max(strict.largest_calm_move);
    }
    assert!(worst_strict > 0.25, "{worst_strict}");
}

/// The pitching torque, the lift and the forward force of a front and a rear pair of rotors, tilted so far
/// from upright, and of an elevator at this airspeed. In hover the elevator does nothing, and in cruise
/// the rotors only push forward: the rank is lost at both ends.
fn tilt_rotor(tilt: f64, speed: f64) -> [[f64; 3]; 3] {
    let (sin, cos) = tilt.sin_cos();
    let tail = 0.01 * speed * speed;
    [[0.3 * cos, -0.3 * cos, 0.6 * tail], [cos, cos, -tail], [sin, sin, 0.0]]
}

/// Flies from hover to cruise with ticks of this length, and must keep its pitch and its height. Returns
/// the most that an input moved in a tick, as a share of its range.
fn fly_transition(step: f64) -> f64 {
    const CRUISE: f64 = 18.0;
    let builder =
        System::builder(&tilt_rotor(0.8, 0.7 * CRUISE)).output_names(&["pitch", "lift", "forward"]);
    let builder = builder.lower(&[0.0, 0.0, -1.0]).upper(&[16.0, 16.0, 1.0]);
    let system = builder
        .priorities(&[&["pitch"], &["lift"]])
        .floating(&["forward"])
        .soft(true)
        .build()
        .unwrap();
    let mut tracker = Solver::new(&system).unwrap().tracker();

    let [mut speed, mut height, mut climb, mut pitch, mut rate] = [0.0_f64; 5];
    let [mut worst_height, mut worst_pitch, mut largest_move] = [0.0_f64; 3];
    let mut x = [0.0; 3];
    for tick in 0..(30.0 / step) as u32 {
        let time = f64::from(tick) * step;
        let tilt = std::f64::consts::FRAC_PI_2 * ((time - 2.0) / 20.0).clamp(0.0, 1.0);
        let wing = MASS * GRAVITY * (speed / CRUISE).powi(2) * (1.0 + 8.0 * pitch);
        let drag = 0.02 * speed * speed;
        // The wing takes the height over from the rotors, by the pitch.
        let rise = -2.0 * height - 2.5 * climb;
        let trimmed = ((CRUISE / speed.max(0.9 * CRUISE)).powi(2) - 1.0) / 8.0;
        let wanted_pitch = tilt.sin().powi(4) * (trimmed + 0.02 * rise);
        let demand = [
            INERTIA[1] * (100.0 * (wanted_pitch - pitch) - 18.0 * rate),
            MASS * (GRAVITY + rise) - wing,
            drag + MASS * 0.5 * (CRUISE - speed),
        ];
        let last_x = x;
        tracker.set_matrix(&tilt_rotor(tilt, speed)).unwrap();
        tracker.solve_into(&demand, &mut x).unwrap();
        for input in (0..3).filter(|_| tick > 0) {
            let range = system.upper()[input] - system.lower()[input];
            largest_move = largest_move.max((x[input] - last_x[input]).abs() / range);
        }

        let &[torque, lift, forward] = tracker.met() else { unreachable!() };
        rate += step * (torque + 0.05 * (2.0 * time).sin()) / INERTIA[1];
        pitch += step * rate;
        speed += step * (forward - drag) / MASS;
        climb += step * ((lift + wing) / MASS - GRAVITY);
        height += step * climb;
        worst_height = worst_height.max(height.abs());
        worst_pitch = worst_pitch.max(pitch.abs().to_degrees());
    }
    assert!((speed - CRUISE).abs() < 0.5 && worst_height < 1.0 && worst_pitch < 5.0);
    largest_move
}

#[test]
fn a_tilt_rotor_flies_through_its_transition_with_no_input_jumping() {
    let [usual, finer] = [TICK, TICK / 10.0].map(fly_transition);
    // A jump would not shrink with the tick.
    assert!(usual < 0.02 && finer < usual / 5.0, "{usual}, {finer}");
}
