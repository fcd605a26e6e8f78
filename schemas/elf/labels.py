"""The names of numbers: those of the System V ABI and of GNU, in lower case and without their prefixes."""

# fmt: off
SYSTEMS = {
    "sysv": 0, "hpux": 1, "netbsd": 2, "gnu": 3, "solaris": 6, "aix": 7, "irix": 8, "freebsd": 9, "openbsd": 12,
    "arm": 97, "standalone": 255,
}
FILE_TYPES = {"none": 0, "rel": 1, "exec": 2, "dyn": 3, "core": 4}
MACHINES = {
    "none": 0, "sparc": 2, "i386": 3, "m68k": 4, "mips": 8, "parisc": 15, "sparc32plus": 18, "ppc": 20, "ppc64": 21,
    "s390": 22, "arm": 40, "sh": 42, "sparcv9": 43, "ia_64": 50, "x86_64": 62, "avr": 83, "xtensa": 94, "msp430": 105,
    "aarch64": 183, "cuda": 190, "amdgpu": 224, "riscv": 243, "bpf": 247, "loongarch": 258, "alpha": 0x9026,
}
SEGMENT_TYPES = {
    "null": 0, "load": 1, "dynamic": 2, "interp": 3, "note": 4, "shlib": 5, "phdr": 6, "tls": 7,
    "gnu_eh_frame": 0x6474E550, "gnu_stack": 0x6474E551, "gnu_relro": 0x6474E552, "gnu_property": 0x6474E553,
    "gnu_sframe": 0x6474E554,
}
SEGMENT_FLAGS = {"is_executable": 1, "is_writable": 2, "is_readable": 4}
SECTION_TYPES = {
    "null": 0, "progbits": 1, "symtab": 2, "strtab": 3, "rela": 4, "hash": 5, "dynamic": 6, "note": 7, "nobits": 8,
    "rel": 9, "shlib": 10, "dynsym": 11, "init_array": 14, "fini_array": 15, "preinit_array": 16, "group": 17,
    "symtab_shndx": 18, "relr": 19, "gnu_attributes": 0x6FFFFFF5, "gnu_hash": 0x6FFFFFF6, "gnu_liblist": 0x6FFFFFF7,
    "verdef": 0x6FFFFFFD, "verneed": 0x6FFFFFFE, "versym": 0x6FFFFFFF,
}
SECTION_FLAGS = {
    "is_writable": 1, "is_allocated": 2, "is_executable": 4, "is_mergeable": 0x10, "has_strings": 0x20,
    "has_info_link": 0x40, "has_link_order": 0x80, "is_nonconforming": 0x100, "is_in_group": 0x200,
    "is_thread_local": 0x400, "is_compressed": 0x800, "is_retained": 0x200000, "is_excluded": 0x80000000,
}
SYMBOL_TYPES = {"notype": 0, "object": 1, "func": 2, "section": 3, "file": 4, "common": 5, "tls": 6, "ifunc": 10}
BINDINGS = {"local": 0, "global": 1, "weak": 2, "unique": 10}
VISIBILITIES = {"default": 0, "internal": 1, "hidden": 2, "protected": 3}
DYNAMIC_TAGS = {
    "null": 0, "needed": 1, "pltrelsz": 2, "pltgot": 3, "hash": 4, "strtab": 5, "symtab": 6, "rela": 7, "relasz": 8,
    "relaent": 9, "strsz": 10, "syment": 11, "init": 12, "fini": 13, "soname": 14, "rpath": 15, "symbolic": 16,
    "rel": 17, "relsz": 18, "relent": 19, "pltrel": 20, "debug": 21, "textrel": 22, "jmprel": 23, "bind_now": 24,
    "init_array": 25, "fini_array": 26, "init_arraysz": 27, "fini_arraysz": 28, "runpath": 29, "flags": 30,
    "preinit_array": 32, "preinit_arraysz": 33, "symtab_shndx": 34, "relrsz": 35, "relr": 36, "relrent": 37,
    "gnu_hash": 0x6FFFFEF5, "versym": 0x6FFFFFF0, "relacount": 0x6FFFFFF9, "relcount": 0x6FFFFFFA,
    "flags_1": 0x6FFFFFFB, "verdef": 0x6FFFFFFC, "verdefnum": 0x6FFFFFFD, "verneed": 0x6FFFFFFE,
    "verneednum": 0x6FFFFFFF, "auxiliary": 0x7FFFFFFD, "filter": 0x7FFFFFFF,
}
# fmt: on
