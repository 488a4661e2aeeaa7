"""What a header suggests about its column. The values must bear a suggestion out."""

import re
import unicodedata


def _words(words: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in words.split())


NOTES = _words("""id ids uuid sn note notes comment comments remark remarks description
    unnamed date timestamp barcode""")
NUMBERED = _words("""row line record obs observation unit device specimen sample item part run test
    condition mouse animal subject patient case batch lot replicate rep name label tag ref i
    serial index operator technician""")
NUMBERING = _words("no nr num number name label code")
DERIVED = _words("rate fraction proportion percent percentage pct share ratio probability")
SURVIVED = _words("""survived survivor survivors survival survivals surviving survive surv alive
    passed pass passes ok okay working functional functioning good success successes intact
    unfailed censored suspended""")
FAILED = _words(
    "failed fail fails failure failures died dead death deaths defective defects events"
)
CAUSE = _words("cause causes mode risk other")
OUTCOME = _words("outcome status result event state delta δ response")
TESTED = _words("""tested total devices units samples specimens items trials size inspected n k
    mice animals subjects at_risk on_test""")
COUNT = _words("count counts frequency freq number num quantity qty")
TIME = _words("time times age duration")
TIME_LIKE = _words("""t it inspection seconds minutes hour hours hrs day days week weeks month
    months year years cycles""")
STRESS = _words("""stress temperature temp voltage volts humidity rh dose dosage concentration
    celsius kelvin supplier vendor manufacturer material treatment sex x covariate""")
FILLER = _words("of still test device unit right at inspection")
STRESS_DETAIL = _words("level test c f k deg degc v a b ppm relative")
STRESS_LIKE = _words("load pressure current vibration shock strain")  # or ways to fail

COUNTED = ("survived", "tested", "cause", "count")  # the hints of columns that count devices

_NOT = r"\b(not|no|non|un|nicht|niet|nao|sin)"
_LACKING = (
    r"\b(not|no|non|never|cannot|can t|unable|without|w o|nicht|kein\w*|ohne|pas|sans|sin|nao) "
)
# Stems of finding out a cause. A failure such as "no output" or "unstable" denies none of them.
_KNOWING = (
    "know|determ|identif|classif|categori|explain|expliq|analy|diagnos|assign|attribut|specif|defin"
    "|record|report|stated|given|document|resolv|confirm|verif|establish|ascertain|decid|conclus"
    "|examin|inspect|investig|evaluat|assess|autops|necrops|dissect|tear ?down|found|finding|trace"
    "|reproduc|duplicat|clear$|certain|sure|availab|cause|reason|info|idea|label|coded"
    "|bekannt|bestimm|klar|geklart|befund|connu|conoc|bekend"
)
# Looser signs, found anywhere in a header. Most only raise a doubt that the values cannot show.
_SIGNS = {
    "failure": r"dead|died|kill|affect|fail|crack|broke|mortal|morib|defe[ck]t|\bmorts?\b|muert",
    "survival": r"surv|alive|\bliv(e|ing)\b|viv[aoie]|lebend|uberleb|intact",
    "negation": rf"{_NOT}\b(?! of)|\bun|\bnon|\bin(?!t)",
    "share": r"%|\b(perc|pct|prop|frac|rate|ratio|share|pro[zc]ent|po(u?r)cent|taux|anteil)",
    "not an outcome": rf"{_NOT} ?(test|inspect|examin|gepr|getest|ensa|prob|evalu|scor|found|used)"
    r"|\b([ck]ontrol+e?s?|ctrl|temoins?|testigos?|blank)\b(?! (board|unit|circuit|valve|fail))"
    r"|^(\w+ )?(lost|missing|withdrawn|removed|excluded|escaped|invalid|spares?|interval)$",
    "not known": rf"{_LACKING}(.* )?({_KNOWING})|\b(un|in|non|ni|des|on)({_KNOWING})"
    rf"|\b({_KNOWING})\w* (\w+ )?(missing|lost|none|absent|lacking|impossible|not)\b",
    "unsettled": r"\b(masked|maskiert|masque|pending|awaiting|ambig\w+|doubtful|obscure|myster\w+"
    r"|idiopathic|tb[acd]|unkn?|n[ft]f|cnd)\b"
    r"|\b(to be|under) (determ|confirm|analy|investig|review)"
    r"|^(missing|hidden|n ?[adks])$",
    "either": r"\w (or|and|oder|und|ou|et|o|y|vs) \w",
    "total": r"\b(total\w*|all|any|overall|sum|gesamt\w*|insgesamt)\b",
    "running total": r"[ck]umul|\b[ck]um\b|\bcum(dead|fail|mort)|to date|so far|running|累|накоп",
    "at risk": r"at ?risk|\bn risk|a risque|en riesgo|unter risiko",
    "censoring": r"\b[cz]ens(o|u|i|\b)|suspen",
    "replicate": r"\b(r[ei]plic|repli[kq]|r[ei]peti|reps?\b|wiederhol|herhal)",
    "container": r"\b(tank|cage|vial|dish|jar|plate|block|tray|beaker|litter|trial)s?\b",
    "category": r"\b(type?|group|species|class|kind|category|site|location|code|variety)\b"
    r"|supplier|vendor|manufacturer|material|treatment",
    "batch": r"\b(lots?|lote|lotto|batch|los)\b",
    "device": r"^(seri\w+|unit|device|specimen|item|mouse|animal|subject|patient|id|s ?n)"
    r"( (id|no|nr|num|number))?$",
    "row name": r"^row ?(name|num|id)|^x$",
    "numbering": r"\b(no|nr|num|number|index)\b|#",
    "elapsed": r"follow|elaps|exposure|period|time|zeit|dauer|duree|duraci|temps\b|tiempo|tempo\b",
    "time abroad": r"^(zeit|dauer|stunden|tage|wochen|monate|temps|duree|heures|jours|semaines"
    r"|tiempo|horas|dias|semanas|meses|tempo|giorni|tijd|uren|dagen|czas|время|時間|时间)( \w+)?$",
    "a time": r"\d ?(h|hrs?|hours?|d|days?|weeks?)\b|\b(hour|day|week|month) ?\d",
    "humidity": r"humid|\brh\b|feucht",
    "date": r"date|note|comment|remark",
}


def _spaced(header: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold()


def words(header: str) -> list[str]:
    """The words of a header, without digits and without a unit in brackets."""
    header = unicodedata.normalize("NFKC", header)
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", header).strip() or header
    return re.findall(r"[^\W\d_]+", _spaced(bare))


def shows(sign: str, header: str) -> bool:
    """Whether a header or a label bears one of the signs; accents and punctuation do not count."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", header))
    return bool(re.search(_SIGNS[sign], re.sub(r"(?:[^\w%#]|_)+", " ", _spaced(plain)).strip()))


def means_unknown_cause(label: str) -> bool:
    """True for "not analysed", "no fault found", "masked" and "?"; false for "no output"."""
    wordless = not any(character.isalnum() for character in label)
    return wordless or "?" in label or shows("not known", label) or shows("unsettled", label)


def share_scale(header: str) -> int | None:
    """100 if a header speaks of percentages, 1 if of fractions. "Drift over 10%" does neither."""
    plain = re.sub(r"(?<![\w.])[\d.]+ ?(%|per ?cent)", " ", _spaced(header)).replace("_", " ")
    if re.search(r"%|\b(per ?cent(age)?s?|perc|pct|prozent|pourcent(age)?|porcentaje)\b", plain):
        return 100
    return 1 if re.search(r"\b(fraction|frac|proportion|prop|share|anteil)s?\b", plain) else None


def leaning(header: str) -> int:
    """1 if an unfamiliar header sounds like failures, -1 like survivors, otherwise 0."""
    if shows("negation", re.sub(r"^no\b\.?", "", header, flags=re.I)):
        return 0
    return shows("failure", header) - shows("survival", header)


def means_survival(label: str) -> bool:
    """True for "No. surviving" and "not failed"; false for "not OK" and "working fluid leak"."""
    label = " ".join(words(re.sub(r"^no(\.| of )", "", label, flags=re.I)))
    if re.fullmatch(
        r"(n |number )?(did )?(not?|non) ?(fail(ed|ures?)?|faults?|defects?|event)", label
    ):
        return True
    found = set(label.split())
    return bool(found & SURVIVED) and found <= SURVIVED | TESTED | COUNT | FILLER


def means_all_failures(header: str) -> bool:
    """True for "dead" and "Total failed", which leave no room for another cause beside them."""
    found = set(words(re.sub(r"[()\[\]]", " ", header)))
    plain = found <= FAILED | {"total", "all", "any", "overall", "n", "no", "number", "of"}
    return plain and bool(found & FAILED) and not re.search(r"\d", header)


def hint(header: str) -> str | None:
    """The part that a column with this header usually plays; "?" marks a weak suggestion."""
    listed = words(header)
    found = set(listed)
    phrase = " ".join(listed)
    compact = re.sub(r"[\W_]", "", header.casefold())
    if found & NOTES or header == "#" or phrase in ("no", "nr", "s n"):
        return "label"
    if found & NUMBERED and found <= NUMBERED | NUMBERING:
        return "label"
    if found & (FAILED | SURVIVED) and (found & DERIVED or "%" in header):
        return "derived"
    if found & STRESS and (listed[0] == "stress" or not found & (FAILED | CAUSE | TIME)):
        # "stress corrosion" may be a way to fail, so further words leave a doubt.
        return "stress" if found <= STRESS | STRESS_DETAIL else "stress?"
    if found & TIME and not found & STRESS:
        return "time"
    if compact in ("n0", "cause0") or means_survival(header):
        return "survived"
    if found & (OUTCOME | {"type", "reason"}) and found & (OUTCOME | FAILED | CAUSE):
        return "outcome"
    if (phrase in TESTED and not re.fullmatch(r"n\d+", compact)) or shows("at risk", header):
        return "tested"
    if found & (FAILED | CAUSE) or re.fullmatch(r"n\d+", compact):
        return "cause"
    if found & TESTED - {"n", "k", "size"} or phrase in ("sample size", "group size"):
        return None if shows("not an outcome", header) else "tested"
    if found & COUNT and found <= COUNT | {"of"}:
        return "count"
    if found & STRESS_LIKE:
        return "stress?"
    return "time?" if found & TIME_LIKE else None
