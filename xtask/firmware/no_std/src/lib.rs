//! Uses a generated table with neither std nor an allocator. Linking would fail if the runtime
//! needed either.
#![no_std]

#[allow(dead_code)]
mod drive {
    include!(env!("GENERATED_TABLE"));
}

/// Returns 0, or the number of the first known answer that came out wrong.
#[unsafe(no_mangle)]
pub extern "C" fn firmware_self_test() -> usize {
    drive::table().map_or(usize::MAX, |table| drive::self_test(&table).err().unwrap_or(0))
}

#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {}
}
