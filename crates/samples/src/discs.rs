//! Systems with round limits.

use minpeak_model::{Complex64, System, SystemBuilder};

use crate::Sampler;

/// Two stern pods of 400 kN, a bow pod of 250 kN and two tunnel thrusters of 150 kN. The outputs are surge, sway and yaw.
pub fn ship() -> SystemBuilder {
    let rows = [
        [1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0],
        [0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 1.0, 1.0],
        [7.0, -35.0, -7.0, -35.0, 0.0, 25.0, 38.0, 35.0],
    ];
    System::builder(&rows)
        .upper(&[400.0, 400.0, 400.0, 400.0, 250.0, 250.0, 150.0, 150.0])
        .lower(&[-400.0, -400.0, -400.0, -400.0, -250.0, -250.0, -150.0, -150.0])
        .output_names(&["surge", "sway", "yaw"])
        .discs(&[[0, 1], [2, 3], [4, 5]])
}

impl Sampler {
    /// A plain system whose entries have standard normal parts.
    pub fn complex(&mut self, rows: usize, columns: usize) -> System {
        let entry = |_, _| Complex64::new(self.normals(1)[0], self.normals(1)[0]);
        SystemBuilder::from_complex_fn(rows, columns, entry)
            .build()
            .expect("normal values are finite")
    }

    /// The system with some of its inputs in discs, each with the limits, weight and step of its first input. Keys
    /// that discs cannot have are left out. A system with one input stays as it is.
    pub fn with_discs(&mut self, system: &System) -> System {
        let mut inputs: Vec<usize> = (0..system.input_count()).collect();
        self.random.shuffle(&mut inputs);
        let mut discs: Vec<Vec<usize>> = Vec::new();
        while inputs.len() >= 2 && (discs.is_empty() || self.random.u8(..4) > 0) {
            let len = if self.random.u8(..4) == 0 { inputs.len().min(3) } else { 2 };
            discs.push(inputs.split_off(inputs.len() - len));
        }

        let [mut lower, mut upper, mut trim] =
            [system.lower(), system.upper(), system.trim()].map(<[f64]>::to_vec);
        let mut keys = system.keys().clone();
        for disc in &discs {
            let own = system.range(disc[0]);
            let radius = if own.is_finite() { own } else { self.between(0.5, 5.0) };
            for &input in disc {
                (lower[input], upper[input], trim[input]) = (-radius, radius, 0.0);
                for shared in [&mut keys.input_weights, &mut keys.max_step].into_iter().flatten() {
                    shared[input] = shared[disc[0]];
                }
                if let Some(costs) = &mut keys.cost {
                    costs[input] = 0.0;
                }
            }
        }
        if !system.is_soft() {
            (keys.priorities, keys.floating, keys.rest, keys.max_step) = (None, None, None, None);
        }
        let rows: Vec<&[f64]> = system.rows().collect();
        let (a, b) = rows.split_at(system.output_count());
        let builder = System::builder(a).inequalities(b).output_names(&system.output_labels());
        builder
            .lower(&lower)
            .upper(&upper)
            .trim(&trim)
            .keys(&keys)
            .discs(&discs)
            .build()
            .expect("each disc is sound")
    }
}
