//! A system, as the core's engines take it.

use minpeak_core::InputData;
use minpeak_core::levelling::Role;

use crate::System;

#[doc(hidden)]
impl System {
    /// The limits and the effort.
    #[inline]
    pub fn input_data(&self) -> InputData<'_, f64> {
        InputData {
            lower: self.lower(),
            upper: self.upper(),
            trim: self.trim(),
            max_step: self.max_step().unwrap_or_default(),
            weights: self.keys().input_weights.as_deref().unwrap_or_default(),
            preferred: self.prefer().unwrap_or_default(),
            costs: self.cost().unwrap_or_default(),
        }
    }

    /// What levelling asks of each row.
    pub fn roles(&self) -> Vec<Role> {
        let mut roles = vec![Role::Equation; self.output_count()];
        roles.resize(self.demand_len(), Role::Inequality);
        for (group, tier) in (0..).zip(self.tiers()) {
            let role = if tier.floats { Role::Floating(group) } else { Role::Output(group) };
            for &output in &tier.outputs {
                roles[output] = role;
            }
        }
        roles
    }
}
