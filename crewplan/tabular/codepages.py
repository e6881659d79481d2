"""Guessing the code page of text that is not Unicode."""

import re

_WESTERN = set("ÀÁÂÃÄÅÆÇÈÉÊËÍÎÏÑÓÔÕÖØÚÜßàáâãäåæçèéêëìíîïñòóôõöøùúûüœ’‘“”„–—…°ºª«»´€£·§½®©×\xa0")
_OTHERS = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp850"]
_OTHERS += ["mac_roman", "cp932", "euc_jp", "gb18030", "big5", "cp949"]
_LATIN = ("cp1250", "cp1254", "cp1257")
_CITIES = {
    "cp1250": "Warsaw Prague Bratislava Budapest Ljubljana Zagreb Sarajevo Bucharest",
    "cp1251": "Moscow Minsk Kyiv Kiev Sofia Skopje",
    "cp1253": "Athens Nicosia",
    "cp1254": "Istanbul",
    "cp1255": "Jerusalem",
    "cp1256": "Riyadh Dubai Amman Baghdad",
    "cp1257": "Riga Tallinn Vilnius",
    "cp874": "Bangkok",
    "cp932": "Tokyo",
    "cp949": "Seoul",
    "cp950": "Taipei Hong_Kong",
    "gb18030": "Shanghai",
}
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")


def local_code_page(agency_table: bytes) -> str | None:
    """The code page that is usual where a feed's time zone lies, if it is not the Western one."""
    cities = {city.decode() for city in re.findall(rb"(?:Asia|Europe)/([A-Za-z_]+)", agency_table)}
    return next((page for page, zones in _CITIES.items() if cities & set(zones.split())), None)


def guess_code_page(sample: bytes, local: str | None = None) -> str:
    """The likeliest encoding of `sample`, some lines that are not valid UTF-8."""
    western = _is_western(_decoded(sample, "cp1252"))
    # Other Latin alphabets pass for Western, so only the place tells them apart.
    if local and _decoded(sample, local) and (local in _LATIN or not western):
        return local
    # A statistical detector needs prose. On a few place names it misses even these two, the commonest by far.
    if western:
        return "cp1252"
    if _is_japanese(_decoded(sample, "cp932")):
        return "cp932"
    from charset_normalizer import from_bytes

    words = b" ".join(cell for cell in re.split(rb'[,;\t\r\n"]', sample) if not cell.isascii())
    best = from_bytes(words, cp_isolation=_OTHERS, threshold=0.5).best()
    return best.encoding if best and _decoded(sample, best.encoding) else "latin-1"


def _decoded(sample: bytes, encoding: str) -> str:
    try:
        return sample.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _is_western(text: str) -> bool:
    """Accented letters stand alone or in pairs among plain ones; other scripts read as long runs of them."""
    runs = _NOT_ASCII.findall(text)
    plausible = sum(len(run) for run in runs if len(run) <= 2 and set(run) <= _WESTERN)
    return bool(runs) and plausible >= 0.95 * sum(map(len, runs)) and not re.search(r"[‘’“”„–—][@\[-`{-~]", text)


def _is_japanese(text: str) -> bool:
    """Kana and everyday kanji start with bytes that Chinese and Korean encodings leave unused, and come in words."""
    runs = _NOT_ASCII.findall(text)
    everyday = sum(0x81 <= char.encode("cp932")[0] <= 0x9F for run in runs if len(run) > 1 for char in run)
    return bool(runs) and everyday >= 0.3 * sum(map(len, runs))
