//! `c/lookup.c` in Rust, operation for operation, so that it can be measured without a C compiler.
//! `cargo xtask firmware host` holds the two to the same bits.

use minpeak_runtime::{Float, Verdict};

use super::tables::{DOWN_SLOT, FIRST_LANE, Part, Tables};

fn product<T: Float>(row: &[T], values: &[T]) -> T {
    (1..values.len()).fold(row[0] * values[0], |sum, k| sum + row[k] * values[k])
}

fn apply<T: Float>(map: &[T], demand: &[T]) -> Vec<T> {
    map.chunks(demand.len()).take(demand.len()).map(|row| product(row, demand)).collect()
}

impl<T: Float> Tables<T> {
    fn peak_of(&self, lane: T) -> T {
        if self.is_mirrored { lane.abs() } else { lane.or_greater(T::ZERO) }
    }

    fn scan(&self, rows: &[T], count: usize, stride: usize, demand: &[T]) -> usize {
        let mut best = 0;
        let mut most = T::ZERO;
        for (place, row) in rows.chunks(stride).take(count).enumerate() {
            let score = self.peak_of(product(row, demand));
            if score > most {
                best = place;
                most = score;
            }
        }
        best
    }

    /// A node's best vertex for a demand, and its lanes.
    fn best(&self, node: usize, demand: &[T]) -> (usize, Vec<T>) {
        let maps = &self.maps[self.nodes[node].first_map..];
        let size = demand.len() * demand.len();
        let vertex = self.scan(maps, self.nodes[node].vertices, size, demand);
        (vertex, apply(&maps[vertex * size..], demand))
    }

    /// The vertex to try next, if anything at this one exceeds its peak.
    fn neighbour(&self, vertex: usize, lanes: &[T]) -> Option<usize> {
        let peak = self.peak_of(lanes[0]);
        let inputs = self.ranges.len();
        let is_opposite = |value: T| usize::from((value < T::ZERO) != (lanes[0] < T::ZERO));
        if lanes[0] < T::ZERO && !self.is_mirrored {
            return Some(self.nodes[0].vertices);
        }
        let allowed = peak * T::ACCEPTED_EXCESS;
        let mut next = None;
        let mut worst = allowed;
        for (place, &value) in (vertex * (lanes.len() - 1)..).zip(&lanes[1..]) {
            let over = match self.lane_kinds[place] {
                kind if kind < inputs => {
                    value.abs() - peak * self.shares[2 * kind + usize::from(value < T::ZERO)]
                }
                kind if kind == inputs => -value,
                _ => T::ZERO,
            };
            if over > worst {
                worst = over;
                next = Some(self.links[2 * place + is_opposite(value)]);
            }
        }
        for &Part { node: number, first_lane, first_link } in self.parts_of(vertex) {
            let node = self.nodes[number];
            let exits = &self.part_links[first_link..];
            let demand = &lanes[first_lane..][..node.rank];
            let rays = &self.part_rays[node.first_ray..];
            let (best, own) = self.best(number, demand);
            if self.peak_of(own[0]) - peak > allowed {
                next = Some(
                    exits[if self.is_mirrored { 2 * best + is_opposite(own[0]) } else { best }],
                );
            }
            let ray = self.scan(rays, node.rays, node.rank, demand);
            if node.rays > 0 && product(&rays[ray * node.rank..], demand) > allowed {
                next = Some(exits[node.vertices + ray]);
            }
        }
        next
    }

    fn input_at(&self, input: usize, slot: usize, lanes: &[T], peak: T) -> T {
        let share = slot
            .checked_sub(FIRST_LANE)
            .map_or(if slot == DOWN_SLOT { -lanes[0] } else { T::ZERO }, |lane| lanes[lane]);
        self.trims[input]
            + self.ranges[input]
                * share
                    .or_less(peak * self.shares[2 * input])
                    .or_greater(-peak * self.shares[2 * input + 1])
    }

    /// Recursive here, where the C keeps a queue; parts do not affect one another.
    fn write_inputs(&self, number: usize, vertex: usize, lanes: &[T], cap: T, x: &mut [T]) {
        let node = self.nodes[number];
        let peak = self.peak_of(lanes[0]).or_less(cap);
        for k in 0..node.members {
            let input = if number == 0 { k } else { self.members[node.first_member + k] };
            x[input] = self.input_at(
                input,
                self.slots[node.first_slot + vertex * node.members + k],
                lanes,
                peak,
            );
        }
        for &Part { node: child, first_lane, .. } in self.parts_of(node.first_vertex + vertex) {
            let (best, own) = self.best(child, &lanes[first_lane..][..self.nodes[child].rank]);
            self.write_inputs(child, best, &own, peak, x);
        }
    }

    fn passes_a_ray(&self, demand: &[T]) -> bool {
        let shifted: Vec<T> =
            demand.iter().zip(&self.offsets).map(|(&value, &offset)| value - offset).collect();
        let sizes: Vec<T> = demand
            .iter()
            .zip(&self.offsets)
            .map(|(value, offset)| value.abs() + offset.abs())
            .collect();
        let noise = (0..self.outputs)
            .fold(T::SMALLEST_PEAK, |most, k| (sizes[k] * self.noise_scales[k]).or_greater(most));
        let size = |ray: &[T]| {
            ray.iter().zip(&sizes).fold(noise, |sum, (weight, &size)| sum + weight.abs() * size)
        };
        self.rays
            .chunks(demand.len())
            .any(|ray| product(ray, &shifted) > T::ACCEPTED_EXCESS * size(ray))
    }

    fn look_up(&self, vertex: &mut usize, demand: &[T], x: &mut [T]) -> T {
        let shifted: Vec<T> =
            self.pivot_rows.iter().map(|&row| demand[row] - self.offsets[row]).collect();
        let nowhere = self.nodes[0].vertices;
        let map_of = |vertex: usize| &self.maps[vertex * shifted.len() * shifted.len()..];
        let mut previous = nowhere;
        let mut step = 0;
        let lanes = loop {
            if *vertex >= nowhere {
                *vertex = self.best(0, &shifted).0;
                step = self.warm_steps();
            }
            let lanes = apply(map_of(*vertex), &shifted);
            let Some(next) = self.neighbour(*vertex, &lanes) else { break lanes };
            step += 1;
            if step <= self.warm_steps() {
                *vertex = if step < self.warm_steps() { next } else { nowhere };
            } else if next == nowhere || next == previous || step >= self.steps() {
                break lanes;
            } else {
                previous = *vertex;
                *vertex = next;
            }
        };
        self.write_inputs(0, *vertex, &lanes, T::INFINITY, x);
        self.peak_of(lanes[0])
    }

    /// As `c/unchecked.c`.
    pub fn solve_warm(&self, vertex: &mut usize, demand: &[T], x: &mut [T]) -> (Verdict, T) {
        let refusal = if !demand.iter().all(|value| value.abs() <= self.largest) {
            Verdict::NonFinite
        } else if self.passes_a_ray(demand) {
            Verdict::Infeasible
        } else {
            return (Verdict::Optimal, self.look_up(vertex, demand, x));
        };
        x.copy_from_slice(&self.trims);
        (refusal, T::ZERO)
    }

    /// As `c/consult.c`. Returns the peak, unless the demand is plainly infeasible.
    pub fn consult(&self, vertex: &mut usize, demand: &[T], x: &mut [T]) -> Option<T> {
        let reduced: Vec<T> = if self.demand_map.is_empty() {
            demand.to_vec()
        } else {
            self.demand_map.chunks(demand.len()).map(|row| product(row, demand)).collect()
        };
        if self.passes_a_ray(&reduced) {
            return None;
        }
        let peak = self.look_up(vertex, &reduced, x);
        for taken in &self.taken_out {
            let change = product(&taken.by_demand, demand) + product(&taken.by_x, x);
            let has_limit = if change < T::ZERO { taken.has_lower } else { taken.has_upper };
            if !has_limit {
                x[taken.input] = x[taken.input] + change;
            }
        }
        Some(peak)
    }
}
