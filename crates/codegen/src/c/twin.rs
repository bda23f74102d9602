//! The C solver in Rust, operation for operation, so that its error can be measured without a C
//! compiler. Each function here has a namesake in `solver.c.in`.

use minpeak_runtime::Float;

use super::tables::{DOWN_SLOT, FIRST_LANE, Tables};

/// The choices that trade time for accuracy.
#[derive(Clone, Copy)]
pub(super) struct Variant {
    pub is_refined: bool,
    /// The extra lookups that make up for snapping.
    pub rounds: usize,
}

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

    fn parts_of(&self, vertex: usize) -> &[[usize; 3]] {
        &self.parts.as_chunks().0[self.first_parts[vertex]..self.first_parts[vertex + 1]]
    }

    /// `None` where the C says FITS.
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
        for &[number, first_lane, first_link] in self.parts_of(vertex) {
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
        for &[child, first_lane, _] in self.parts_of(node.first_vertex + vertex) {
            let (best, own) = self.best(child, &lanes[first_lane..][..self.nodes[child].rank]);
            self.write_inputs(child, best, &own, peak, x);
        }
    }

    fn is_infeasible(&self, demand: &[T]) -> bool {
        let shifted: Vec<T> =
            demand.iter().zip(&self.offsets).map(|(&value, &offset)| value - offset).collect();
        let sizes: Vec<T> = demand
            .iter()
            .zip(&self.offsets)
            .map(|(value, offset)| value.abs() + offset.abs())
            .collect();
        let noise = (0..self.outputs)
            .fold(T::ZERO, |most, k| (sizes[k] * self.row_scales[k]).or_greater(most));
        let size = |ray: &[T]| {
            ray.iter().zip(&sizes).fold(noise, |sum, (weight, &size)| sum + weight.abs() * size)
        };
        self.rays.chunks(demand.len()).any(|ray| product(ray, &shifted) > self.margin * size(ray))
    }

    fn look_up(&self, variant: Variant, vertex: &mut usize, demand: &[T], x: &mut [T]) -> T {
        let shifted: Vec<T> =
            self.pivot_rows.iter().map(|&row| demand[row] - self.offsets[row]).collect();
        let nowhere = self.nodes[0].vertices;
        let map_of = |vertex: usize| &self.maps[vertex * shifted.len() * shifted.len()..];
        let mut previous = nowhere;
        let mut has_scanned = false;
        let mut step = 1;
        let mut lanes = loop {
            if *vertex >= nowhere {
                *vertex = self.best(0, &shifted).0;
                has_scanned = true;
            }
            let lanes = apply(map_of(*vertex), &shifted);
            let is_the_end = |next: &usize| {
                has_scanned && (*next == nowhere || *next == previous || step >= self.steps())
            };
            let Some(next) = self.neighbour(*vertex, &lanes).filter(|next| !is_the_end(next))
            else {
                break lanes;
            };
            previous = if has_scanned { *vertex } else { nowhere };
            *vertex = if !has_scanned && step >= self.warm_steps() { nowhere } else { next };
            step += 1;
        };
        self.write_inputs(0, *vertex, &lanes, T::INFINITY, x);
        if variant.is_refined {
            let misses: Vec<T> = self
                .pivot_rows
                .iter()
                .map(|&row| demand[row] - product(&self.matrix[row * x.len()..], x))
                .collect();
            for (lane, change) in lanes.iter_mut().zip(apply(map_of(*vertex), &misses)) {
                *lane = *lane + change;
            }
            self.write_inputs(0, *vertex, &lanes, T::INFINITY, x);
        }
        self.peak_of(lanes[0])
    }

    /// The peak, or nothing if the demand is refused.
    pub fn solve_warm(
        &self,
        variant: Variant,
        vertex: &mut usize,
        demand: &[T],
        x: &mut [T],
    ) -> Option<T> {
        if !demand.iter().all(|value| value.abs() <= self.largest) || self.is_infeasible(demand) {
            return None;
        }
        let mut peak = self.look_up(variant, vertex, demand, x);
        for _ in 0..variant.rounds {
            let moved: Vec<T> = demand
                .iter()
                .zip(self.difference.chunks(x.len()))
                .map(|(&value, row)| value + product(row, x))
                .collect();
            peak = self.look_up(variant, vertex, &moved, x);
        }
        Some(peak)
    }
}
