"""Calls the C interface through ctypes, with the signatures and codes that the header declares."""

import ctypes
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import ph
from ph import c_api

HEADER = Path(ph.get_include(), "packethalver.h").read_text()
CODES = {name: int(value) for name, value in re.findall(r"PH_(\w+) = (\d+)", HEADER)}
Stop = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)

_RESULTS = {"int ": ctypes.c_int, "void ": None, "const char *": ctypes.c_char_p}
_SCALARS = {"int64_t": ctypes.c_int64, "double": ctypes.c_double, "ph_stop": ctypes.c_void_p, "int": ctypes.c_int}
_ARRAYS = {"int64_t": np.int64, "int32_t": np.int32, "double": np.float64}
_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_capsule_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def declarations():
    """Each function's name, its result, and the type and name of each parameter."""
    for result, name, parameters in re.findall(r"^static ([\w *]+)\(\*(ph_\w+)\)\((.*?)\);", HEADER, re.M | re.S):
        yield name, result, re.findall(r"\s*([^,]*?) ?(\w+)(?:,|$)", parameters)


def exported_signature(name):
    return _capsule_name(c_api.__pyx_capi__[name]).decode()


def _bind(name, result, parameters):
    kinds = [ctypes.c_void_p if "*" in kind else _SCALARS[kind] for kind, _ in parameters]
    address = _capsule_address(c_api.__pyx_capi__[name], exported_signature(name).encode())
    function = ctypes.CFUNCTYPE(_RESULTS[result], *kinds)(address)

    def call(*values, **named):
        """Lists become arrays, arguments left out are NULL, and a code comes back as its name."""
        named |= {parameter: value for (_, parameter), value in zip(parameters, values, strict=False)}
        values = [_as_array(named.get(parameter), kind) for kind, parameter in parameters]
        returned = function(*(value.ctypes.data if isinstance(value, np.ndarray) else value for value in values))
        return list(CODES)[returned] if result == "int " else returned

    return call


def _as_array(value, kind):
    if not isinstance(value, (list, np.ndarray)):
        return value
    return np.ascontiguousarray(value, _ARRAYS[kind.removeprefix("const ").removesuffix(" *")])


c = SimpleNamespace(**{name.removeprefix("ph_"): _bind(name, *rest) for name, *rest in declarations()})
