"""What the name of a laboratory column says, in English, French, German or Spanish."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ductfem.tables.cells import bare
from ductfem.units import quantities_of

# For each role: its quantity, and the names it goes by, as `letters` spells them.
ROLES = {
    "shear_rate": (
        "shear_rate",
        "shearrate rate gammadot gdot γ ɣ gamma strainrate shearstrainrate rateofshear "
        "scherrate schergeschwindigkeit schergefalle geschwindigkeitsgefalle "
        "vitessedecisaillement tauxdecisaillement gradientdecisaillement gradientdevitesse "
        "velocidaddecizalla velocidaddecizallamiento velocidaddecizalladura velocidaddecorte "
        "velocidaddedeformacion tasadecorte tasadecizalla tasadecizallamiento tasadedeformacion "
        "gradientedevelocidad gradientedecizalla rapidezdecorte rapidezdedeformacion "
        "razondecorte schergradient cisaillement vitessededeformation wandscherrate",
    ),
    "apparent_rate": ("shear_rate", "8vd 8ud γa γap γapp gammaa gammaapp"),
    "stress": (
        "stress",
        "shearstress stress tau τ sigma σ schubspannung scherspannung contrainte "
        "contraintedecisaillement esfuerzo esfuerzocortante esfuerzodecorte esfuerzodecizalla "
        "esfuerzodecizallamiento tensiondecizalla tensiondecizallamiento tensiondecorte "
        "tensioncortante wandschubspannung τw tauw τa τap τapp",
    ),
    "viscosity": (
        "viscosity",
        "viscosity shearviscosity dynamicviscosity visc eta η mu μ viskositat viskositaet "
        "scherviskositat dynamischeviskositat viscosite viscositedynamique viscosidad "
        "viscosidaddinamica ηa ηap ηapp",
    ),
    "rpm": (
        "rotation_speed",
        "rpm speed rotorspeed rotationspeed rotationalspeed spindlespeed drehzahl vitesse "
        "vitessederotation velocidad velocidadderotacion velocidaddegiro",
    ),
    "dial": (
        "angle",
        "dial dialreading dialreadings reading deflection dialdeflection theta θ lecture lectura "
        "lecturadeldial ablesung",
    ),
    "frequency": ("frequency", "frequency freq f frequenz frequence frecuencia"),
    "angular_frequency": (
        "frequency",
        "angularfrequency angfrequency angfreq omega ω w kreisfrequenz pulsation "
        "frequenceangulaire frecuenciaangular",
    ),
    "complex_viscosity": (
        "viscosity",
        "complexviscosity complexshearviscosity viscositycomplex viscositystar etastar ηstar "
        "shearviscositycomplexcomponent komplexeviskositat betragviskositat viscositecomplexe "
        "betragderkomplexenviskositat viscosidadcompleja",
    ),
    "complex_modulus": (
        "stress",
        "complexmodulus complexshearmodulus gstar shearmoduluscomplexcomponent komplexermodul "
        "modulecomplexe modulocomplejo",
    ),
    "storage_modulus": (
        "stress",
        "storagemodulus storage elasticmodulus gprime gp shearmoduluselasticcomponent "
        "speichermodul moduledestockage moduledeconservation moduleelastique "
        "modulodealmacenamiento moduloelastico",
    ),
    "loss_modulus": (
        "stress",
        "lossmodulus viscousmodulus gprimeprime gpp gdoubleprime "
        "shearmodulusviscouscomponent "
        "verlustmodul moduledeperte modulevisqueux modulodeperdida modulodeperdidas moduloviscoso",
    ),
    "flow_rate": (
        "flow_rate",
        "flowrate flow q volumeflowrate volumetricflowrate volumenstrom durchfluss debit "
        "debitvolumique caudal",
    ),
    "mass_flow_rate": (
        "mass_flow_rate",
        "massflowrate massflow massenstrom debitmassique caudalmasico",
    ),
    "pressure_drop": (
        "pressure",
        "pressuredrop dp δp deltap pressure pressureloss druck druckverlust druckabfall "
        "druckdifferenz pression pertedecharge chutedepression presion caidadepresion",
    ),
    "head": ("length", "head"),
    "diameter": (
        "length",
        "diameter d insidediameter innerdiameter tubediameter bore durchmesser diametre diametro",
    ),
    "length": ("length", "length l tubelength capillarylength dielength lange longueur longitud"),
    "gap": ("length", "slitgap slitheight gap"),
    "width": ("length", "slitwidth width"),
    "test": (
        "",
        "test testname sample samplename sampleid sampledescription fluid mud run probe versuch "
        "echantillon essai fluide muestra ensayo fluido",
    ),
}
_ROLE_OF = {name: role for role, (_, names) in ROLES.items() for name in names.split()}

# What else a column may hold, by its words. The first that fits counts.
_ASIDES = {
    "oscillation": r".*\b(o[sz][cz]il\w*|amplitud\w*|[ck]omple[xj]\w*|prime|tan ?(delta|δ|d)"
    r"|phase (shift )?angle|(loss|damping) factor)\b",
    "temperature": r"(\w+ )?temp(eratur[ea]?)?\b|t (in |en )?(deg ?)?[cfk]$",
    # Hours and days are an age, which may label a test.
    "time": r"(\w+ )?(time|zeit|temps|tiempo|duration)\b(?!.* (h|hr|hours?|d|days?)$)"
    r"|t( seg)? (in )?(s|min)$",
    "compliance": r"(creep )?compliance\b|j( t)? (in )?1 pa$",
    "relaxation": r"relaxation modulus\b|g t\b",
    "strain": r"(shear )?(strain|deformation|deformacion|scherdeformation)\b",
    "torque": r"(\w+ )?(torque|moment|drehmoment|couple|par)\b|m (in )?[mμu]?n ?m$",
    "other": r".*\b(sd|std|stdev|dev|deviation|sem|err|error|uncertainty|residual|ratio|factor"
    r"|constant|normal\w*|axial|yield|plastic\w*|kinematic|cinemati\w+|seuil|relativ\w*|specific"
    r"|reduced|intrinsic|extensional|elongational|modulus|n ?[12]|force|displacement)\b",
    "remark": r"(status|etat|estado|flags?|notes?|comments?|remarks?|bemerkung|kommentar|quality"
    r"|remarques?|commentaires?|notas?|observaciones|valid|ok)\b",
    "counter": r"(meas |data )?(points?|pts?|no|nr|n|index|messpunkte?|punto|rep|repeat|replicate"
    r"|repetition|replica|wiederholung)( (no|nr|number|index))?$",
    "concentration": r"(\w+ )?(conc|concentration|konzentration|concentracion)\b",
    "spindle": r"(spindle|spindel|mobile|husillo|aguja)\b",
    "step": r"(step|action|interval|intervalle|intervalo|segment|segindex|ramp|rampe|rampa|sweep"
    r"|direction|richtung|sens|abschnitt|etape|etapa|paso|batch|material|formulation)\b",
}
_ASIDE_PATTERNS = {aside: re.compile(pattern) for aside, pattern in _ASIDES.items()}
# These may carry a label, as in "Stress 25C" or "Viscosity B".
_LABELLED = {"shear_rate", "stress", "viscosity", "dial", "complex_viscosity"}
_SHORTEST_LABELLED = 6  # letters; "rate" and "mu" begin too many other names
_APPARENT = (
    r"apparente?|aparente|scheinb(?:are?|\.)|nominal|(?:un|not |non[ -])corrected|unkorrigierte?"
    r"|non corrigée?|no corregid[ao]|sin corregir|(?:app|(?-i:ap))\b\.?"
    r"|(?:^newtonian|pseudo)(?=[ -](?:wall )?shear rate)|(?<=[ (\[])(?:8[uv]/d|(?:4|32)q/[^\s\]]+)"
)
_CAPILLARY = re.compile(r"(?i)[ck]apill?a[ir]|rabinowits?ch|(?:apparent|uncorrected) (?!visc)")
# The first word of a name that is written on two lines.
_FIRST_WORDS = {"shear", "normal", "complex", "dynamic", "kinematic", "angular", "storage", "loss"}
_FIRST_WORDS |= {"oscillation", "strain", "extensional", "relative"}
_QUALIFIER = re.compile(
    rf"(?i)[(\[]?(?<![a-z])(?:({_APPARENT})|true|corrected|wall|wahre|korrigierte|corrigée?"
    r"|corregid[ao]|steady(?:[ -]state)?)(?![a-z])[)\]]?"
)
_MARKED = re.compile(r"(?i)(?<![a-z])(g|η|eta|viscosity) ?(\*(?! ?\d)|['′’\"″]+)")
_BRACKETS = re.compile(r"(.*)\[(.*)\]|(.*?)\(((?:[^()]|\([^()]*\))*)\)")
# The end of a name that is a unit, though not a known one: "cSt", "lb/ft2", "per hour".
_UNIT_LIKE = re.compile(r"(?i)[\s_,]+(c?st|(?:1|[a-z]{2,})/[a-z]\S*|per[\s_]\w+)$")
FULL_WIDTH = str.maketrans("（）［］【】", "()[][]")  # as East Asian keyboards type them
_LONGEST_NAME = 200


class Meaning(NamedTuple):
    role: str = ""
    unit: str = ""  # as written
    label: str = ""  # the rest of a name such as "Stress 25C"


def words(text: str) -> list[str]:
    """In lower case and without accents."""
    text = unicodedata.normalize("NFKD", text.replace("∆", "δ")).casefold()
    return re.findall(r"[^\W_]+", "".join(c for c in text if not unicodedata.combining(c)))


def letters(text: str) -> str:
    return "".join(words(text))


def is_name(text: str) -> bool:
    return letters(text) in _ROLE_OF


def is_apparent(name: str) -> bool:
    """Whether a capillary's value is as measured, before any correction."""
    return any(match[1] for match in _QUALIFIER.finditer(_spelt_out(name)))


def is_qualified(name: str) -> bool:
    """Whether a name says that its values are apparent, or that they are corrected."""
    return bool(_QUALIFIER.search(_spelt_out(name)))


def is_part_of_a_name(cell: str) -> bool:
    return letters(cell) in _FIRST_WORDS or bool(_QUALIFIER.fullmatch(cell))


def hints_at_apparent_rates(title: str) -> bool:
    return bool(_CAPILLARY.search(title)) and (is_apparent(title) or not is_qualified(title))


def stem_and_unit(cell: str) -> tuple[str, str]:
    """A name, and what stands in brackets at its end or is a unit in brackets within it."""
    cell = cell.translate(FULL_WIDTH)
    for inner in re.finditer(r"(?<!/)[(\[]([^()\[\]]{2,})[)\]](?!/)", cell):
        if quantities_of(inner[1]) and cell.count("(", 0, inner.start()) == cell.count(
            ")", 0, inner.start()
        ):
            return (cell[: inner.start()] + cell[inner.end() :]).strip(), inner[1].strip()
    if match := _BRACKETS.fullmatch(cell):
        stem, unit = (match[1], match[2]) if match[1] is not None else (match[3], match[4])
        return stem.strip(), bare(unit.strip())
    return cell, ""


def aside(name: str) -> str:
    """What a column with no role holds, such as "time" or "temperature"; empty if unknown."""
    text = " ".join(words(_spelt_out(name[:_LONGEST_NAME])))
    return next((key for key, pattern in _ASIDE_PATTERNS.items() if pattern.match(text)), "")


@lru_cache(maxsize=1024)
def identify(cell: str) -> Meaning:
    """A header's role, its unit, and any label that it carries besides."""
    if len(cell) > _LONGEST_NAME or cell.endswith(":"):
        return Meaning()
    stem, unit = stem_and_unit(_QUALIFIER.sub(" ", _spelt_out(cell)).strip(" _,"))
    role, unit, label = _named(stem, unit)
    if role in ("diameter", "storage_modulus") and "shear_rate" in quantities_of(unit):
        role = "shear_rate"  # D and GP (gamma Punkt) stand for it in German use
    if words(stem)[:1] in (["f"], ["w"]) and "frequency" not in quantities_of(unit):
        return Meaning("", unit)
    return Meaning(
        "apparent_rate" if role == "shear_rate" and is_apparent(cell) else role, unit, label
    )


def after_a_label(cell: str) -> Meaning:
    """The meaning of a name such as "Gel A viscosity (cP)"."""
    for space in re.finditer(r"[\s_:,-]+", cell[:_LONGEST_NAME]):
        role, unit, rest = identify(cell[space.end() :])
        if role in _LABELLED and not rest and not _changes_the_quantity(cell[: space.start()]):
            return Meaning(role, unit, letters(cell[: space.start()]))
    return Meaning()


def trailing_unit(name: str, role: str) -> str:
    tails = (_as_unit(name[m.start() :], role) for m in re.finditer(r"[\s_,]+", name))
    unknown = match[1] if (match := _UNIT_LIKE.search(name)) else ""
    return next((t for t in tails if len(t) > 1 and ROLES[role][0] in quantities_of(t)), unknown)


def _spelt_out(name: str) -> str:
    """G′, G″ and η* with their marks as words, which are otherwise lost with the punctuation."""

    def spelt(match: re.Match[str]) -> str:
        primes = len(match[2]) + sum(map(match[2].count, '"″'))
        return match[1] + (" star" if match[2] == "*" else " prime" * primes)

    return _MARKED.sub(spelt, re.sub(r"(?<=[a-z]{3})(?=Shear)", " ", name))


def _named(name: str, unit: str) -> Meaning:
    if role := _ROLE_OF.get(letters(name)):
        return Meaning(role, unit)
    for cut in reversed([m.start() for m in re.finditer(r"[\s_,/.(:-]+", name)]):
        stem, rest = letters(name[:cut]), name[cut:]
        if role := _ROLE_OF.get(stem):
            if not unit and (written := _as_unit(rest, role)):
                return Meaning(role, written)
            if _ROLE_OF.get(letters(rest)) == role:  # "Shear stress, τ"
                return Meaning(role, unit)
            is_rate = stem == "rate" and "shear_rate" in quantities_of(unit)
            takes_label = role in _LABELLED and (is_rate or len(stem) >= _SHORTEST_LABELLED)
            if takes_label and not _changes_the_quantity(rest):
                unit = unit or trailing_unit(rest, role)
                return Meaning(role, unit, letters(rest.removesuffix(unit)))
    return Meaning("", unit)


def _changes_the_quantity(label: str) -> bool:
    return aside(label) in ("oscillation", "other") or "index" in words(label)


def _as_unit(text: str, role: str) -> str:
    """The unit in the tail of a name: " in Pa", "_m3_s", " / mPa s", "_per_s"; or nothing."""
    quantity = ROLES[role][0]
    text = re.sub(r"(?i)^[\s_,/:-]+(?:[ie]n[\s_]+(?=\S))?", "", text)
    spellings = [text, re.sub(r"(?i)(?:^|[\s_])per[\s_]", "/", text), text.replace("_", "/")]
    for spelling in spellings:
        if spelling and quantity in quantities_of(spelling):
            return spelling
    # A unit of the wrong kind is kept, so that it is refused by name.
    return text if (len(text) > 1 or text == "%") and quantities_of(text) else ""
