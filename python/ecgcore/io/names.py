"""What a channel's name says about its content."""

import re
import unicodedata
from collections.abc import Iterable

from ecgcore._errors import printable


def words(name: str) -> list[str]:
    """Split a name at punctuation, digits and changes of case; drop case and accents."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", "".join(letters)).lower())


_ECG = re.compile(r"ecg|ekg|ele[ck]tro[ck]ardio|экг|екг|心電|心电|심전도")
_ECG_WORD = re.compile(r"ecg|ekg|экг|екг|心[電电][図图圖]?|심전도")
_LEAD_WORDS = "|".join(
    " ?".join(words(word))
    for word in (  # noqa: SIM905
        "lead|leads|Ableitung|dérivation|derivación|derivazione|derivação|derivació|derivație"
        "|derivația|derivasyon|afleiding|avledning|afledning|kytkentä|odprowadzenie|svod|zvod|odvod"
        "|elvezetés|derivacija|novadījums|lülitus|sadapan|chuyển đạo|отведение|відведення|отвеждане"
        "|απαγωγή|ליד|誘導|リード|导联|導聯|導程|유도|리드|ลีด|लीड"
    ).split("|")
)
# The word for "lead" comes first in most languages, last in some, and in Japanese 第 before both.
_STANDARD_LEAD = re.compile(
    rf"(?:(?:{_LEAD_WORDS}|mod|modified|mdc|第) ?)*"
    r"(?:(?:ml|d)? ?(?P<limb>i{1,3})|(?P<augmented>a ?v ?[rlf])|(?:m?v|mcl) ?(?P<chest>[1-6]))"
    rf"(?: ?(?:{_LEAD_WORDS}))?(?: ?[muμ] ?v| v| raw| filtered)?"
)
_OTHER_LEAD = re.compile(
    rf"(?:(?:{_LEAD_WORDS}|mod|modified|mdc) ?)?"
    r"(?:m?v ?[1-9]? ?r?|v[xyz]|(?:mcl|ml|cm|cc|cs) ?\d|mcl)"
    rf"(?: (?:[muμ]?v|raw|filtered))?|(?:{_LEAD_WORDS}) ?\w?|(?:ll|la) (?:ra|la)"
)
_ELECTRODE = r"(?:fp|af|fc|ft|cp|tp|po|[fctpo]) ?(?:z|\d\d?)"
_EEG = re.compile(
    rf"{_ELECTRODE} (?:{_ELECTRODE}|[am] ?[12]|ref|le|avg)|(?:fp|af|fc|ft|cp|tp|po) ?(?:z|\d\d?)|.z"
)
_OTHER = re.compile(
    r"abp|art|bp|nibp|pap|cvp|icp|pressure|blood|pleth\w*|ppg|bvp|pulse?|spo|sao|resp\w*|breath\w*"
    r"|atmung|\w*flow|thor\w*|abdo|snore|co|eeg|emg|eog|eda|gsr|scg|pcg|temp|temperatur\w*"
    r"|acc[xyz]?|accel\w*|gyro\w*|mag|magn\w*|position|activity|battery|batt|rssi|hr|hrv|bpm|rate"
    r"|heartrate|rr|rri|ibi|status|quality|sqi|markers?|events?|annotations?|labels?|class|flags?"
    r"|peaks?|rpeaks?|onsets?|offsets?|phase|trigger|off|leadoff|id|age|fs|frequency|audio|sound"
)
# Beside "ECG", these tell the amplifier or the electrodes' place, as in "EEG EKG1-REF".
_SOURCE = re.compile(r"eeg|thor\w*|abdo")
_TIME = re.compile(
    r"\w*time(?:stamps?|s)?|t|tm|ts|elapsed|clock|epoch|unix|utc|date|\w*zeit\w*|temps|tiempo|tempo"
    r"|tijd|tid|aika|czas|cas|время|millis|micros|ticks?"
)
_TIME_IDEOGRAPHS = re.compile("時間|時刻|时间|시간")
_COUNTER = re.compile(r"samples?|index|idx|n|no|nr|num|number|n?seq|sequence|count|counter|row")
_GENERIC = re.compile(
    r"samples?|values?|val|signals?|sig|data|raw|adc|amplitude|volt\w*|potential|ch|chan|channel"
    r"|col|column|analog|sensor|wert|messwert|spannung|kanal|valeur|valor|filtered|clean|heart"
    rf"|[muμ]v|in|\w|\d+|{_LEAD_WORDS}"
)
_PERSONAL = re.compile(
    r"\w*name|nom|prenom|nombre|nome|naam|namn|navn|patient\w*|paciente|paziente|subject|proband"
    r"|participant|user|\w*birth\w*|born|dob|geb\w*|naissance|nacimiento|nascita|имя|фио|氏名|姓名"
)


def decoded(text: bytes) -> str:
    """Return a header's text, which should be ASCII but is often UTF-8 or Latin-1."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def says_ecg(name: str) -> bool:
    """Tell whether a name has "ECG" in it, in any language, or is that of a lead."""
    plain = " ".join(words(name))
    return bool(_ECG.search(plain) or _names_lead(plain))


def is_lead(name: str) -> bool:
    """Tell whether a text is a lead's name and no more, as "V5" and "ECG II" are."""
    rest = " ".join(word for word in words(name) if not _ECG.search(word))
    return says_ecg(name) and (says_nothing(rest) or _names_lead(rest))


def standard_lead(name: str) -> str | None:
    """Return which of the twelve standard leads a name means, in any language, as "aVR" or "V1".

    A monitor's modified leads (MLII, MCL1) look like the leads that they stand in for.
    """
    plain = _ECG_WORD.sub("", " ".join(words(name)))
    match = _STANDARD_LEAD.fullmatch(" ".join(plain.split()))
    # "-aVR", as in the Cabrera order, is another lead.
    if not match or re.search(r"(?:^|\s)-\w", name):
        return None
    if match["augmented"]:
        return f"aV{match['augmented'][-1].upper()}"
    return match["limb"].upper() if match["limb"] else f"V{match['chest']}"


def lead_beside(word: str, name: str) -> str | None:
    """Return the standard lead that a name is, once a word of it is left out."""
    part, whole = "".join(words(word)), "".join(words(name))
    rests = (whole.removeprefix(part), whole.removesuffix(part))
    return next((standard_lead(rest) for rest in rests if rest != whole), None)


def is_electrode(name: str) -> bool:
    """Tell whether a name could be that of a place on the scalp; "C3" is a chest lead's too."""
    return bool(re.fullmatch(_ELECTRODE, " ".join(words(name))))


def says_eeg(name: str) -> bool:
    """Tell whether a name can only be that of an EEG channel."""
    parts = words(name)
    return ("eeg" in parts and not says_ecg(name)) or bool(_EEG.fullmatch(" ".join(parts)))


def is_lead_word(name: str) -> bool:
    """Tell whether a text is the word "lead", in any language."""
    return bool(re.fullmatch(_LEAD_WORDS, " ".join(words(name))))


def says_other_signal(name: str) -> bool:
    """Tell whether a name is that of another signal, or of something derived from the ECG."""
    parts = words(name)
    if any(map(_ECG.search, parts)):
        parts = [word for word in parts if not _SOURCE.fullmatch(word)]
    return any(map(_OTHER.fullmatch, parts)) or bool(_EEG.fullmatch(" ".join(parts)))


def says_time(name: str) -> bool:
    """Tell whether a name is that of a column of time stamps."""
    return _has(_TIME, name) or bool(_TIME_IDEOGRAPHS.search(name))


def says_counter(name: str) -> bool:
    """Tell whether a name could be that of a column of sample numbers."""
    return _has(_COUNTER, name)


def says_nothing(name: str) -> bool:
    """Tell whether a name, such as "value" or "channel 1", would suit any signal."""
    return all(_GENERIC.fullmatch(word) for word in words(name))


def says_person(name: str) -> bool:
    """Tell whether a header field is one that identifies the patient."""
    return _has(_PERSONAL, name) and not re.search(r"(?i)channel|signal|unit|column|lead", name)


def is_known(name: str) -> bool:
    """Tell whether a text is recognisably the name of a channel."""
    tests = (says_ecg, says_other_signal, says_time, says_counter, says_nothing)
    return bool(words(name)) and any(test(name) for test in tests)


def is_plain_title(name: str) -> bool:
    """Tell whether a text is an identifier, or has no word that might be someone's name."""
    return not re.search("[ ,;]", name) or all(is_known(word) for word in words(name))


def distinct(names: Iterable[str]) -> list[str]:
    """Return printable names, numbering from 1 the unnamed channels and those that share one."""
    clean = [" ".join(printable(n, " ").split()) for n in names]
    result: list[str] = []
    for position, name in enumerate(clean, 1):
        if not name:
            name = "signal" if len(clean) == 1 else f"signal {position}"
        elif clean.count(name) > 1:
            name = f"{name} {clean[:position].count(name)}"
        while name in result:
            name += "'"
        result.append(name)
    return result


def _names_lead(plain: str) -> bool:
    return bool(_STANDARD_LEAD.fullmatch(plain) or _OTHER_LEAD.fullmatch(plain))


def _has(pattern: re.Pattern[str], name: str) -> bool:
    return any(pattern.fullmatch(word) for word in words(name))
