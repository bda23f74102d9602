//! Uses generated Rust with neither std nor an allocator. Linking would fail if the runtime needed
//! either. The functions have the arguments and the codes of the generated C, so that one program can
//! run both.
#![no_std]

use core::mem::MaybeUninit;

use drive::{DEMANDS, INPUTS, OUTPUTS, Real};
use minpeak_runtime::{Answer, Verdict};

mod drive {
    include!(env!("GENERATED_TABLE"));
}

fn code(answer: Answer<Real>, peak: &mut Real) -> i32 {
    *peak = answer.peak();
    match answer.verdict() {
        Verdict::Optimal => 0,
        Verdict::Infeasible => 1,
        Verdict::NonFinite => 2,
        Verdict::Saturated => 3,
        _ => 4,
    }
}

/// Returns 0 if the controller is ready.
#[unsafe(no_mangle)]
pub extern "C" fn controller_start(state: &mut MaybeUninit<drive::Controller>) -> i32 {
    drive::controller().map(|controller| state.write(controller)).is_err().into()
}

#[unsafe(no_mangle)]
pub extern "C" fn controller_step(
    controller: &mut drive::Controller,
    demand: &[Real; DEMANDS],
    x: &mut [Real; INPUTS],
    peak: &mut Real,
    met: &mut [Real; OUTPUTS],
) -> i32 {
    code(controller.step(demand, x, met), peak)
}

/// Returns 0, or the number of the first known answer that came out wrong.
#[unsafe(no_mangle)]
pub extern "C" fn controller_self_test() -> usize {
    drive::controller_self_test().err().unwrap_or(0)
}

/// The table alone, which gives the least peak for the whole demand.
#[cfg(feature = "table")]
mod table {
    use minpeak_runtime::{Cursor, Table};

    use super::*;

    type State = (Table<'static, Real>, Cursor<Real>);

    #[unsafe(no_mangle)]
    extern "C" fn table_start(state: &mut MaybeUninit<State>) -> i32 {
        drive::table().map(|table| state.write((table, Cursor::default()))).is_err().into()
    }

    #[unsafe(no_mangle)]
    extern "C" fn table_solve(
        (table, cursor): &mut State,
        demand: &[Real; DEMANDS],
        x: &mut [Real; INPUTS],
        peak: &mut Real,
    ) -> i32 {
        code(table.solve(cursor, demand, x), peak)
    }

    #[unsafe(no_mangle)]
    extern "C" fn table_self_test() -> usize {
        drive::table().map_or(usize::MAX, |table| drive::self_test(&table).err().unwrap_or(0))
    }
}

#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {}
}
