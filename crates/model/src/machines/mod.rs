//! Matrices of common machines, from their geometry.
//!
//! Each constructor ends in a [`SystemBuilder`](crate::SystemBuilder), ready for limits and names.

mod converter;
mod rigid_body;

pub use converter::Converter;
pub use rigid_body::{Axis, Thrusters, wheel_pyramid, wheels};

/// The sine and cosine of an angle in degrees, exact at the multiples of 90.
fn sin_cos_degrees(degrees: f64) -> (f64, f64) {
    let quarters = (degrees / 90.0).round();
    let (sin, cos) = (degrees - 90.0 * quarters).to_radians().sin_cos();
    match quarters.rem_euclid(4.0) as u8 {
        0 => (sin, cos),
        1 => (cos, 0.0 - sin),
        2 => (0.0 - sin, -cos),
        _ => (-cos, sin),
    }
}
