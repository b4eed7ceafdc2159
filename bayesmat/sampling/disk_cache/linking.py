"""Taking machine code out of a Numba callback, and making it callable in another process."""

import struct
from collections.abc import Iterator
from typing import Any, NamedTuple


class Linked(NamedTuple):
    """Stands in for a Numba callback, of which nutpie needs only the address."""

    address: int
    engine: Any


def machine_code(callback: Any) -> tuple[str, bytes]:
    """A callback's symbol and its object code."""
    library = callback._library
    if library.has_dynamic_globals:
        raise ValueError("The code holds addresses that are good in this process only")
    return callback.native_name, library._get_compiled_object()


def _text(code: bytes, start: int) -> str:
    return code[start : code.index(b"\0", start)].decode()


def _elf_needs(code: bytes) -> Iterator[str]:
    """The symbols of a section of type SHT_SYMTAB (2) that belong to no section."""
    start, size, count = struct.unpack_from("<Q10xHH", code, 40)
    sections = [struct.unpack_from("<4xI16xQQI", code, start + i * size) for i in range(count)]
    for kind, offset, length, link in sections:
        if kind == 2:
            for name, section in struct.iter_unpack("<I2xH16x", code[offset : offset + length]):
                if name and not section:
                    yield _text(code, sections[link][1] + name)


def _mach_o_needs(code: bytes) -> Iterator[str]:
    """The symbols of the command LC_SYMTAB (2) whose type is undefined and external (1), less their underscore."""
    (commands,), position = struct.unpack_from("<I", code, 16), 32
    for _ in range(commands):
        command, size = struct.unpack_from("<II", code, position)
        if command == 2:
            offset, count, names = struct.unpack_from("<III", code, position + 8)
            for name, kind in struct.iter_unpack("<IB11x", code[offset : offset + 16 * count]):
                if kind & 0x0F == 1:
                    yield _text(code, names + name).removeprefix("_")
        position += size


def needed_symbols(code: bytes) -> set[str]:
    """What object code calls outside itself, with the calls that LLVM adds as it compiles (exp, log, memset).

    Numba writes Mach-O on macOS, and ELF elsewhere, on Windows too.
    """
    if code.startswith(b"\x7fELF\x02\x01"):
        return set(_elf_needs(code)) - {"_GLOBAL_OFFSET_TABLE_"}  # which the linker makes itself
    if code.startswith(b"\xcf\xfa\xed\xfe"):
        return set(_mach_o_needs(code))
    raise ValueError("The object code is neither 64-bit ELF nor Mach-O, so its needs cannot be checked")


def new_engine() -> Any:
    """An empty linker, with Numba's runtime and this process's own symbols to hand."""
    from llvmlite import binding
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    rtsys.initialize(cpu_target.target_context)
    machine = binding.Target.from_default_triple().create_target_machine()
    return binding.create_mcjit_compiler(binding.parse_assembly(""), machine)


def link(engine: Any, symbol: str, code: bytes) -> Linked:
    """The function `symbol` of the object code, ready to call."""
    from llvmlite import binding

    if missing := sorted(name for name in needed_symbols(code) if not binding.address_of_symbol(name)):
        raise LookupError(f"Not available, so a call would crash: {missing}")
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    if not (address := engine.get_function_address(symbol)):
        raise LookupError(f"{symbol} is not in the saved code")
    return Linked(address, engine)
