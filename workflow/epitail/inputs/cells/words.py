"""The usual words for each kind of column, and spellings that count as the same."""

import re
import unicodedata
from functools import cache, lru_cache

from epitail.calendar import MONTH_NAMES

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
_STROKES = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})

# In each entry, the likelier words come first.
_WORDS = {
    "key": "region regionkey regionid regioncode key geoid fips fipscode countyfips ags rs ars idlandkreis landkreisid "
    "kreisschluessel schluessel kennziffer nutsid nutscode nuts nuts3 nuts2 location locationid locationcode geovalue "
    "geo georegion "
    "areacode districtid districtcode countycode statecode countrycode iso3 isoa3 isocode iso2 isoa2 iso pcode "
    "code codigo codice insee district county kreis landkreis municipality province state bundesland country unit "
    "departement commune canton kanton bezirk gemeinde municipio provincia comune regione gemeente area id",
    "name": "name regionname locationname areaname districtname countyname statename countryname nutsname namelatn "
    "gen nom nombre nome naam label bezeichnung jurisdiction reportingarea countriesandterritories countryregion",
    "date": "date datum fecha data dato daterep meldedatum day tag jour dia weekending weekend weekended weekstart "
    "weekstarting weekbeginning weekcommencing datetime timestamp onset 日期",
    "period": "time period timeperiod timevalue t zeit zeitraum periode periodo temporal days",
    "year": "year yr jahr meldejahr annee an ano anno jaar rok isoyear mmwryear epiyear 年",
    "week": "week wk weeknumber weekno woche kw kalenderwoche meldewoche semaine semana se settimana isoweek epiweek "
    "mmwrweek yearweek yearweekiso jahrwoche meldejahrundwoche yearandweekofnotification weekofnotification 週 周",
    "month": "month monat meldemonat mois mes mese maand yearmonth monthofnotification 月",
    "quarter": "quarter qtr quartal trimestre kwartaal",
    "version": "asof asofdate dataasof issue issuedate version vintage datenstand",
    "of a period": "current report reporting reported notification onset diagnosis surveillance calendar epi "
    "mmwr iso cdc epidemiological epidemiologic epidemiologica epidemiologico number num no nr of de",
    "clock": "time hour clock zeit uhrzeit heure hora ora tijd",
    "first_day": "start starting started begin beginning beginn commencing from von anfang debut inicio inizio",
    "last_day": "end ending ended ende to until bis fin fim fine hasta",
    "day": "day tag jour dia giorno dag 日",
    "count": "count counts cases newcases casecount diseasecases weeklycases dailycases casesweekly weeklycount "
    "numberofcases ncases observed observation confirmed n y value numvalue number anzahl anzahlfall faelle fallzahl "
    "cas casos casi aantal",
    "population": "population pop totalpopulation populationtotal poptotal totpop popest popestimate inhabitants "
    "residents einwohner einwohnerzahl ewz bevoelkerung habitants poblacion populacao popolazione inwoners",
    "area": "areakm2 areasqkm flaechekm2",
    "x": "x easting east xcoord xcoordinate coordx pointx rechtswert ostwert xkm xm",
    "y": "y northing north ycoord ycoordinate coordy pointy hochwert nordwert ykm ym",
    "longitude": "longitude lon long lng laengengrad laenge longitud longitudine decimallongitude 經度 经度",
    "latitude": "latitude lat breitengrad breite latitud latitudine decimallatitude 緯度 纬度",
    "case": "case caseid caseno casenumber id fall fallid fallnummer patient patientid recordid",
    "from": "from source origin orig src von quelle home residence origen origine",
    "to": "to target destination dest dst nach ziel work workplace destino",
    "total": "total totals grandtotal sum all overall allregions gesamt insgesamt summe gesamtergebnis gesamtsumme "
    "totale totaal totalgeneral 合計 总计",
    "subtotal": "subtotal subtotals zwischensumme soustotal totaux totales toplam razem celkem yhteensa totalt jumlah "
    "итого всего รวม 合计 計 합계",
    "areas": "regions areas states districts counties provinces countries",
    "larger area": "state province county district region country department departement departamento provincia "
    "provinz estado uf bundesland canton kanton prefecture governorate oblast zone division admin1 adm1",
    "kind": "type kind class category typ tipo",
    "events": "outbreaks events infections infected sick ill affected foyers brotes ausbrueche",
    "event": "outbreak event incident foyer brote ausbruch",
    "every": "alle tous toutes todos todas tutti",
    "several": "both beide combined any ensemble ambos",
    "sex": "sex sexes gender genders geschlecht sexe sexo sexos",
    "age": "age ages agegroup alter altersgruppe edad idade eta leeftijd",
    "birth": "birth born cohort geburtsjahr yob",
    "person": "person patient patientid caseid personid paciente",
    "confirmed": "confirmed confirmados confirmes bestaetigt positive positives",
    "new": "new daily weekly incident neu neue nuevos novos nouveaux nuovi",
    "running total": "cumulative cumul cum cumulated kumuliert kumulativ acumulado acumulados ytd",
    "other measure": "death deaths died dead deceased fatalities fatality mortality cfr admitted admissions "
    "hospitalised hospitalized hospitalisations hospitalizations icu recovered recoveries discharged tests tested "
    "vaccinated vaccinations doses todesfaelle verstorben genesen hospitalisiert deces gueris muertes fallecidos "
    "defunciones recuperados hospitalizados obitos deceduti guariti ricoverati tamponi",
    "rate": "rate rates incidence inzidenz percent percentage proportion prevalence ratio tasa taux",
    "filler": "new daily weekly monthly cumulative all in by and to date suspected probable positive active lab "
    "notified patients",
    "length of period": "day daily week weekly month monthly quarter quarterly year yearly annual",
    "level of area": "level ebene niveau nivel livello res resolution granularity scale areatype geotype regiontype "
    "locationtype geolevel",
    "disease": "disease diseases diseasename condition conditionname krankheit maladie enfermedad doenca",
    "kind of group": "age ages group groups agegroups sex sexes gender genders persons people types causes cases alter "
    "altersgruppen edades",
    "no place": "disease diseases pathogen condition diagnosis virus serotype subtype variant krankheit "
    "erreger maladie enfermedad doenca sex gender age agegroup altersgruppe",
    "indicator": "indicator indikator indicador measure metric variable target signal valuecategory",
    "unknown": "unknown unassigned unallocated notstated missing na unbekannt nichterhoben nichtermittelbar "
    "ohneangabe inconnu desconocido ignorado sconosciuto onbekend",
    "season": "season saison temporada stagione",
    "measure": "age deaths rate incidence inzidenz percent per population",
    "row": "index unnamed0 row rowid rownumber level0 x x1 no nr",
    "geometry": "geometry wkt geom thegeom",
}


@lru_cache(maxsize=100_000)
def fold(text: str, spell_out: bool = True) -> str:
    """Without case, spaces, punctuation and accents; `ü` becomes `ue` or `u`. Numbers are not run together."""
    text = text.casefold()
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_UMLAUTS if spell_out else {}).translate(_STROKES)
        text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text)))
    return re.sub(r"(?<!\d)\||\|(?!\d)", "", re.sub(r"[\s!-/:-@\[-`{-~\u00a1-\u00bf\u2010-\u2027]+", "|", text))


def without_point_zero(label: str) -> str:
    """`3401` for `3401.0`, as a label looks that has been a floating-point number."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", label)


@cache
def usual(kind: str) -> tuple[str, ...]:
    return tuple(_WORDS[kind].split())


def means(text: str, *kinds: str) -> bool:
    folded = fold(text)
    return any(folded in usual(kind) for kind in kinds)


def parts(header: str) -> set[str]:
    """The words of `DateOfOnset` or `week_end_date`."""
    return {fold(part) for part in re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", header)}


def has_word(text: str, *kinds: str) -> bool:
    """Whether the text, or one of its words, is usual for one of these kinds."""
    words = parts(text) | {fold(text)}
    return any(not words.isdisjoint(usual(kind)) for kind in kinds)


def names_a_total(text: str) -> bool:
    """Such as `Total`, `North subtotal` or `All cases reported`, but not `All Saints`."""
    if means(text, "total", "subtotal"):
        return True
    words = {word for word in parts(text) if word}
    if "all" in words and all(means(word, "count", "of a period", "key", "areas") for word in words - {"all"}):
        return True
    return not text[:1].isdigit() and any(means(word, "total", "subtotal") for word in words - {"all"})


def is_date_header(header: str) -> bool:
    is_compound = re.search(r"datum$|(start|begin|beginning|end|ending|onset|report)date$", fold(header))
    return means(header, "date") or bool(parts(header) & {"date", "datum", "fecha"}) or bool(is_compound)


def day_of_the_week_named(header: str) -> str | None:
    """`first_day` for a header such as `start.date`, and `last_day` for one such as `weekendingdate`."""
    bare = re.sub(r"week|wochen?|wk|period|date|datum|day|epi|mmwr|iso|calendar|report(ing)?", "", fold(header))
    found = [day for day in ("first_day", "last_day") if (parts(header) | {bare}) & set(usual(day))]
    return found[0] if len(found) == 1 else None


@cache
def month_number(word: str) -> int | None:
    """1 to 12 for the name of a month or its first letters."""
    start = fold(word)
    found = [k for k, names in enumerate(MONTH_NAMES, 1) if any(name.startswith(start) for name in names.split())]
    return found[0] if len(found) == 1 and len(start) >= 3 else None
