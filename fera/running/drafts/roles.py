"""What each argument of a building command is, and the scatter that is usual for its kind."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any


class Family(Enum):
    """Roles that stand for one another, as a bar's yield stress does for the moment of a hinge that is made of it."""

    FIXED = auto()
    SECTION = auto()
    STIFFNESS = auto()
    STRENGTH = auto()
    DUCTILITY = auto()
    WEIGHT = auto()
    LOAD = auto()
    DAMPING = auto()


class Role(Enum):
    """Each has a family, a symbol for numbers without a name, words, a distribution and a cov.

    A name with several roles takes the first. docs/drafts.md gives the source of each cov.
    """

    GEOMETRY = Family.FIXED, "", "geometry or timing", "normal", 0.01
    DIMENSION = Family.SECTION, "", "section's dimension", "normal", 0.02
    AREA = Family.SECTION, "A", "section's area", "normal", 0.03
    INERTIA = Family.SECTION, "I", "section's inertia", "normal", 0.04
    CONCRETE = Family.STRENGTH, "fc", "concrete's strength", "lognormal", 0.15
    STEEL = Family.STRENGTH, "fy", "yield strength", "lognormal", 0.07
    SOIL = Family.STRENGTH, "soil_strength", "soil's strength", "lognormal", 0.20
    FRICTION = Family.STRENGTH, "friction", "friction", "lognormal", 0.10
    STRENGTH = Family.STRENGTH, "resistance", "member's strength", "lognormal", 0.10
    STEEL_MODULUS = Family.STIFFNESS, "E", "steel's modulus", "lognormal", 0.03
    CONCRETE_MODULUS = Family.STIFFNESS, "Ec", "concrete's modulus", "lognormal", 0.15
    SOIL_MODULUS = Family.STIFFNESS, "soil_stiffness", "soil's stiffness", "lognormal", 0.30
    MODULUS = Family.STIFFNESS, "E", "modulus or stiffness", "lognormal", 0.10
    HARDENING = Family.DUCTILITY, "", "hardening", "lognormal", 0.20
    STRAIN = Family.DUCTILITY, "", "limiting strain", "lognormal", 0.15
    PROPERTY = Family.DUCTILITY, "", "property of a material or member", "lognormal", 0.10
    MASS = Family.WEIGHT, "mass", "mass or weight", "normal", 0.10
    GRAVITY = Family.WEIGHT, "gravity", "gravity load", "normal", 0.10
    LOAD = Family.LOAD, "load", "variable load", "gumbel", 0.20
    PRESTRESS = Family.LOAD, "prestress", "prestress", "normal", 0.10
    DAMPING = Family.DAMPING, "damping", "damping", "lognormal", 0.40
    SHAPE = Family.FIXED, "", "constant of a material's or an element's law", "normal", 0.05

    def __init__(self, family: Family, symbol: str, words: str, distribution: str, cov: float) -> None:
        self.family, self.symbol, self.words, self.distribution, self.cov = family, symbol, words, distribution, cov


ACTIONS = (Family.WEIGHT, Family.LOAD, Family.DAMPING)
_OF_MATERIAL = (Family.STRENGTH, Family.STIFFNESS, Family.DUCTILITY, Family.FIXED, Family.SECTION)
# Engineers' own symbols, each with the families of argument in which it may end up.
_SYMBOLS = {
    Role.CONCRETE: (r"f_?(p_?c|c_?p?|prime_?c|c_?prime)(k|m|d|0|o|u|c)?", _OF_MATERIAL),
    Role.STEEL: (r"f_?(y|sy|ys)[a-z]?|sig(ma)?_?y", _OF_MATERIAL),
    Role.CONCRETE_MODULUS: (r"(?-i:E)_?c(m|onc[a-z]*)?", (Family.STIFFNESS, Family.DUCTILITY)),
    Role.INERTIA: (r"(?-i:I[xyz]{0,2}|[ZS][xyz])(col|beam|c|b)?", (Family.STIFFNESS, Family.STRENGTH, Family.SECTION)),
    Role.SHAPE: (r"nu|poisson[a-z_]*", _OF_MATERIAL),
    Role.FRICTION: (r"phi|fric[a-z_]*", (Family.STRENGTH,)),
    Role.MASS: (r"gamma|rho|density|unit_?weight", (Family.STRENGTH, Family.LOAD)),
    Role.SOIL_MODULUS: (r"(?-i:Vs)", (Family.STIFFNESS, Family.LOAD)),
    Role.DIMENSION: (r"diam[a-z]*|radius|thick[a-z]*", (Family.STRENGTH, *ACTIONS)),
    Role.LOAD: (r"\w*(live|snow|wind)\w*|(?-i:\w*LL)", (Family.WEIGHT,)),
}
# In Pa, kPa, MPa, GPa and the like, and in ksi or psi.
_STEEL_MODULUS = re.compile(r"(1\.9[5-9]|2\.0\d|2\.1[0-5])e\+(02|04|05|06|08|10|11)|2\.9\de\+(04|07)")

_LARGEST_DAMPING_RATIO = 0.3
_POISSON = (0.15, 0.3)  # the usual ratios of concrete and steel

_LETTERS = {
    "c": Role.CONCRETE,
    "y": Role.STEEL,
    "u": Role.SOIL,
    "f": Role.FRICTION,
    "s": Role.STRENGTH,
    "C": Role.CONCRETE_MODULUS,
    "G": Role.SOIL_MODULUS,
    "E": Role.MODULUS,
    "d": Role.DIMENSION,
    "A": Role.AREA,
    "I": Role.INERTIA,
    "b": Role.HARDENING,
    "e": Role.STRAIN,
    "p": Role.PROPERTY,
    "m": Role.MASS,
    "g": Role.GRAVITY,
    "L": Role.LOAD,
    "P": Role.PRESTRESS,
    "z": Role.DAMPING,
    "-": Role.SHAPE,
}
# A letter for each argument after the type, the tag first. Those beyond are constants of the law.
_ARGUMENTS = {
    "uniaxialMaterial": {
        "Steel01 Steel03 Steel01Thermal Steel02Thermal Steel02Fatigue": "-yEb",
        "Steel02": "-yEb-------P",
        "InitStressMaterial InitStrainMaterial": "--P",
        "Steel4 RambergOsgoodSteel": "-yE",
        "ReinforcingSteel": "-yyEbee",
        "Dodd_Restrepo": "-yyeeE",
        "SteelMPF": "-yyEbb",
        "UVCuniaxial ElasticPPGap": "-Ey",
        "Bond_SP01": "-ypyp",
        "Hardening": "-Eybb",
        "Concrete01 Concrete01WithSITC": "-cece",
        "Concrete02 Concrete02Thermal": "-cece-c",
        "Concrete02IS": "-Ccece-c",
        "Concrete04": "-ceeCce",
        "Concrete06": "-ce---c",
        "Concrete07": "-ceCce",
        "ConcreteCM": "-ceC--c",
        "Elastic": "-EzE",
        "ENT": "-E",
        "ElasticPP": "-Ess",
        "ElasticBilin": "-EEp",
        "SelfCentering": "-EEs",
        "BoucWen": "-bE",
        "Viscous": "-z",
        "ViscousDamper Maxwell": "-Ez",
        "Bilin ModIMKPeakOriented": "-Ebbss--------pppp",
        "ModIMKPinching": "-Ebbss-----------pppp",
        "IMKBilin IMKPeakOriented IMKPinching": "-Eppps--ppps",
        "Pinching4": "-" + "sp" * 8,
        "MultiLinear": "-" + "ps" * 20,
        "PySimple1 TzSimple1 QzSimple1 PyLiq1 TzLiq1": "--up",
        "MinMax": "---e-e",
        "Fatigue Parallel Series": "",
    },
    "nDMaterial": {
        "ElasticIsotropic": "-E-m",
        "ElasticOrthotropic": "-EEE---EEEm",
        "J2Plasticity": "-EEyy-b",
        "DruckerPrager": "-GGu",
        "PressureIndependMultiYield MultiYieldSurfaceClay": "--mGGu",
        "PressureDependMultiYield PressureDependMultiYield02 PressureDependMultiYield03": "--mGGf",
        "PM4Sand": "-pG-m",
        "ManzariDafalias": "-G",
        "PlaneStressUserMaterial": "---ccc",
        "PlateRebar PlateFiber PlaneStrain InitialStateAnalysisWrapper FSAM": "",
    },
    "section": {
        "Elastic": "-EAIIEI",
        "WFSection2d": "--dddd",
        "ElasticMembranePlateSection": "-E-dm",
        "PlateFiber": "--d",
        "Fiber fiberSec FiberThermal Aggregator Uniaxial": "",
    },
    "element": {
        "truss Truss corotTruss CorotTruss": "---A",
        "forceBeamColumn dispBeamColumn nonlinearBeamColumn zeroLength twoNodeLink": "",
        "elasticBeamColumn ModElasticBeam2d": "---AEI",
        "ElasticTimoshenkoBeam": "---EEAIA",
        "beamWithHinges": "----p-pEAI",
        "quad": "-----d--LmLg",
        "SSPquad": "-------dLg",
        "stdBrick bbarBrick SSPbrick": "----------LLg",
        "quadUP SSPquadUP 9_4_QuadUP brickUP SSPbrickUP": "",
    },
    "frictionModel": {"Coulomb": "-f", "VelDependent": "-ff"},
    "patch": {"circ": "---dddd", "rect quad quadr": "---dddddddd"},
    "layer": {"straight": "--Adddd", "circ": "--Addd"},
}
_BY_TYPE = {
    (command, kind): letters
    for command, table in _ARGUMENTS.items()
    for kinds, letters in table.items()
    for kind in kinds.split()
}
_IN_SPACE = {"elasticBeamColumn": "---AEEIII", "ElasticTimoshenkoBeam": "---EEAIIIAA"}
_HYSTERETIC_CONSTANTS = 4
_BY_FLAG = {"-mass": Role.MASS, "-rho": Role.MASS, "-rayleigh": Role.DAMPING, "-orient": Role.GEOMETRY}
_BY_COMMAND = {"mass": Role.MASS, "rayleigh": Role.DAMPING, "modalDamping": Role.DAMPING}


def role_of(command: str, arguments: Sequence[Any], at: int) -> Role:
    flag, after = next(((w, at - i - 1) for i in range(at, -1, -1) if isinstance(w := arguments[i], str)), ("", at))
    if flag in _BY_FLAG or command in _BY_COMMAND:
        return Role.SHAPE if (command, at) == ("mass", 0) else _BY_FLAG.get(flag) or _BY_COMMAND[command]
    if command == "load":
        is_down = arguments[at] < 0 and (at == 2 or (at == 3 and len(arguments) > 4))
        return Role.SHAPE if not at else Role.GRAVITY if is_down else Role.LOAD
    if command == "eleLoad":
        is_place = "-type" not in arguments[:at] or after > 1 or (after == 1 and "Point" in flag)
        if "Thermal" in flag:  # temperatures, each with its depth
            return Role.GEOMETRY if after % 2 else Role.LOAD
        return Role.GEOMETRY if is_place else Role.GRAVITY
    if command in ("timeSeries", "pattern", "groundMotion"):
        is_size = flag == "-values" or (flag in ("-factor", "-fact") and not after)
        return Role.LOAD if is_size else Role.GEOMETRY
    if command == "fiber":
        return _LETTERS["ddA-"[min(at, 3)]]
    if command not in _ARGUMENTS:
        return Role.PROPERTY if command == "beamIntegration" else Role.GEOMETRY
    role = _LETTERS[_letters(command, arguments).ljust(at, "-")[at - 1]]
    return Role.STEEL_MODULUS if role is Role.MODULUS and _is_of_steel(arguments[at]) else role


def role_of_name(name: str, value: float, roles: Sequence[Role], own_roles: Sequence[Role]) -> Role:
    """By its symbol; or else by the arguments that are its `own` value; or else by all that it reaches."""
    for role, (symbol, families) in _SYMBOLS.items():
        if re.fullmatch(rf"(?i)({symbol})\d*(_\w+|(?-i:[A-Z]\w*))?", name) and any(r.family in families for r in roles):
            return role
    if name == "mu" and Role.FRICTION not in roles and _POISSON[0] <= value <= _POISSON[1]:
        return Role.SHAPE
    if {Role.AREA, Role.INERTIA} <= set(roles) and not own_roles:
        return Role.DIMENSION
    own = [role for role in own_roles if role is not Role.SHAPE]
    role = next(role for role in Role if role in (own or roles))
    if role is Role.DAMPING and not own and (abs(value) > _LARGEST_DAMPING_RATIO or name[0] in "fT"):  # its tuning
        return Role.GEOMETRY
    if role in (Role.MODULUS, Role.STEEL_MODULUS):  # a spring may have any stiffness
        return Role.STEEL_MODULUS if _is_of_steel(value) and name[0] not in "kK" else Role.MODULUS
    return role


def _is_of_steel(modulus: float) -> bool:
    return bool(_STEEL_MODULUS.fullmatch(f"{modulus:.2e}"))


def _letters(command: str, arguments: Sequence[Any]) -> str:
    kind = arguments[0]
    count = next((i for i, word in enumerate(arguments[1:]) if isinstance(word, str)), len(arguments) - 1)
    if count > len(_IN_SPACE.get(kind, arguments)):
        return _IN_SPACE[kind]
    if kind == "Hysteretic":
        return "-" + "sp" * ((count - 1 - _HYSTERETIC_CONSTANTS) // 4 * 2)
    if (letters := _BY_TYPE.get((command, kind))) is None:
        return "-" + "p" * len(arguments)
    is_by_section = command == "element" and "A" in letters and count <= len(letters)
    return "" if is_by_section else letters
