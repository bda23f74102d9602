//! Which columns of a level tie, by [the rule](minpeak_model::ties), and how safely that is known.
//!
//! Each row of a tableau is a hyperplane: its entries at the logical variables are the normal, and
//! the others are that normal's products with the columns. Each column holds its weights.

use minpeak_linalg::Scalar;
use minpeak_model::ties::{self, Clarity, Evidence, WORST_WEIGHT};

use super::boxes::Boxes;
use super::level::Level;
use super::tolerances::PivotTolerances;
use crate::tableau::largest;

/// A demand is clear of a cone's border, or of a ray, by this share of its size. Any tolerance that
/// could take it to be on the other side is far smaller.
pub(crate) const CLEAR_MARGIN: f64 = 1e-7;
/// The same margin, as a multiple of the demand's own error.
const CLEAR_OF_NOISE: f64 = 1e3;

/// In a direction where the machine is weaker than this, rounding decides whether a proof holds.
pub(crate) const WEAKEST_CLEAR: f64 = 1e-6;

const MOST_EXCHANGES_PER_ROW: usize = 8;

impl<T: Scalar> Level<T> {
    /// The largest entry in a row's normal.
    #[inline(always)]
    pub fn normal_size(&self, boxes: &Boxes, row: usize) -> f64 {
        let mut size = f64::from(boxes.is_logical(self.tableau.basic[row]));
        for (&variable, entry) in self.tableau.nonbasic.iter().zip(self.tableau.row(row)) {
            if boxes.is_logical(variable) && entry.size() > size {
                size = entry.size();
            }
        }
        size
    }

    /// The rows of the basic inputs. A logical variable's column is exact, so it tilts nothing.
    #[inline(always)]
    fn input_rows(&self, boxes: &Boxes) -> impl Iterator<Item = usize> {
        (0..self.tableau.basic.len()).filter(|&row| self.tableau.basic[row] < boxes.inputs)
    }

    /// The row in which a column has its largest weight, and that weight.
    fn heaviest(&self, boxes: &Boxes, column: usize) -> (usize, f64) {
        let mut heaviest = (self.objective, 0.0);
        for row in self.input_rows(boxes) {
            let weight = self.tableau.row(row)[column].size();
            if weight > heaviest.1 {
                heaviest = (row, weight);
            }
        }
        heaviest
    }

    /// A column's distance from a row's hyperplane.
    #[inline(never)]
    pub fn distance(&self, boxes: &Boxes, row: usize, column: usize) -> f64 {
        let product = self.tableau.row(row)[column].rounded() / self.normal_size(boxes, row);
        ties::distance(product, self.heaviest(boxes, column).1)
    }

    /// Lists the columns whose variables can move without changing λ.
    #[inline(always)]
    pub fn find_ties(
        &self,
        boxes: &Boxes,
        tolerances: PivotTolerances,
        ties: &mut Vec<usize>,
    ) -> Evidence {
        let tolerances = self.widened(tolerances);
        let pushes = self.tableau.row(self.objective);
        let negligible = tolerances.entry * largest(pushes);
        let normal_size = self.normal_size(boxes, self.objective);
        let lengths = self.input_rows(boxes).map(|row| self.lengths[row]);
        let weight_bound = lengths.fold(1.0, f64::max).sqrt();
        let far = ties::WIDE_MISS * normal_size * weight_bound;

        let mut evidence = Evidence::NONE;
        ties.clear();
        for (column, (&variable, push)) in self.tableau.nonbasic.iter().zip(pushes).enumerate() {
            if push.size() >= far || boxes.width(variable) == 0.0 {
                continue;
            }
            let distance =
                ties::distance(push.rounded() / normal_size, self.heaviest(boxes, column).1);
            evidence.add(distance);
            if distance <= tolerances.tie || push.size() <= negligible {
                ties.push(column);
            }
        }
        evidence
    }

    /// Lists the ties from a basis in which none has a large weight, pivoting to one if need be.
    /// The peak stays as it is, up to noise.
    pub fn settle_ties(
        &mut self,
        boxes: &mut Boxes,
        tolerances: PivotTolerances,
        ties: &mut Vec<usize>,
    ) -> Clarity {
        let is_demand_clear = self.is_demand_clear(boxes);
        let mut clarity = Clarity::Clear;
        // Each pivot at least doubles the basis's volume, so there are few.
        for _ in 0..MOST_EXCHANGES_PER_ROW * self.tableau.basic.len() {
            let found = self.find_ties(boxes, tolerances, ties).clarity_at(is_demand_clear);
            let places = ties.iter().map(|&column| (self.heaviest(boxes, column), column));
            let heaviest = places.max_by(|((_, a), _), ((_, b), _)| a.total_cmp(b));
            match heaviest {
                Some(((row, weight), column)) if weight > WORST_WEIGHT => {
                    clarity = clarity.max(found.min(Clarity::Noisy));
                    self.exchange(boxes, row, column);
                }
                _ => return clarity.max(found),
            }
        }
        self.find_ties(boxes, tolerances, ties);
        Clarity::Doubtful
    }

    /// Makes a tied variable basic, and puts the one that it replaces at its lower limit.
    fn exchange(&mut self, boxes: &mut Boxes, row: usize, column: usize) {
        let leaving = self.tableau.basic[row];
        boxes.side[leaving] = -1.0;
        self.values[column] = boxes.down[leaving];
        self.tableau.pivot(row, column);
        self.evaluate();
    }

    /// Whether the demand lies well inside this basis's cone. On a border, another start could end
    /// at another basis, whose ties are not known here.
    #[inline(always)]
    pub fn is_demand_clear(&self, boxes: &Boxes) -> bool {
        if self.lambda() < WEAKEST_CLEAR * self.normal_size(boxes, self.objective) {
            return false;
        }
        let margin =
            CLEAR_MARGIN * self.largest_value() + CLEAR_OF_NOISE * self.noise * self.lambda();
        for (row, &variable) in self.tableau.basic.iter().enumerate() {
            let value = self.results[row];
            let room = (value - boxes.down[variable]).min(boxes.up[variable] - value);
            let is_inside =
                room > 0.0 && room * room > margin * margin * self.lengths[row].max(1.0);
            if !is_inside && row != self.objective && !self.is_dependent(boxes, row) {
                return false;
            }
        }
        true
    }

    /// Whether a row only says that the system's rows depend on one another: nothing can move it.
    #[inline(never)]
    fn is_dependent(&self, boxes: &Boxes, row: usize) -> bool {
        let rounding = PivotTolerances::FINE.entry * self.normal_size(boxes, row);
        let mut entries = self.tableau.nonbasic.iter().zip(self.tableau.row(row));
        boxes.width(self.tableau.basic[row]) == 0.0
            && entries.all(|(&v, entry)| boxes.width(v) == 0.0 || entry.size() <= rounding)
    }

    /// Whether the objective row is a ray up to rounding, and the demand passes it by far. Its
    /// product with the demand is 1.
    pub fn is_clear_ray(&self, boxes: &Boxes) -> bool {
        let pushes = self.tableau.row(self.objective);
        let normal_size = self.normal_size(boxes, self.objective);
        let rounding = 0.01 * PivotTolerances::FINE.entry * normal_size;
        let leaks = |(&variable, push): (&usize, &T)| {
            let room = if push.rounded() > 0.0 { boxes.up[variable] } else { boxes.down[variable] };
            room != 0.0 && push.size() > rounding
        };
        normal_size * (CLEAR_MARGIN + CLEAR_OF_NOISE * self.noise) < 1.0
            && !self.tableau.nonbasic.iter().zip(pushes).any(leaks)
    }
}
