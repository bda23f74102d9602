/* The MPS2 AN386 board. Only a peer may have a .data or a .bss, which QEMU loads in place. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 4M
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 1M
}
ENTRY(reset)
SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
    /DISCARD/ : { *(.ARM.exidx*) }
    .data : { *(.data*) *(.bss*) } > RAM
    stack_top = ORIGIN(RAM) + LENGTH(RAM);
    ASSERT(SIZEOF(.data) == 0 || DEFINED(peer_start), "the solver has mutable globals")
}
