"""Reading a list of patients: finding its header, then checking every row."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date
from itertools import islice

from analysis import InputError
from webapp.cohorts.enrolment import refuse
from webapp.cohorts.importing import birth_dates, sheets
from webapp.patients.matching import Details
from webapp.patients.models import folded

_HEADER_WITHIN_ROWS = 30
# The headings that each field may have, as ``normalised`` writes them. A bare "ID" may only number
# the rows, so it is used only where no other column holds the patient ID.
_HEADINGS = {
    "identifier": "patientid patientidentifier patientnumber patientno patientnr patid pid mrn "
    "medicalrecordnumber hospitalnumber nhsnumber subjectid participantid studyid patientenid "
    "patientennummer patientennr idpatient idpaciente idpaziente patientnummer ipp",
    "bare_id": "id identifier",
    "name": "name fullname patientname naam nom nombre nome",
    "given": "firstname givenname forename vorname prenom voornaam",
    "family": "lastname familyname surname nachname achternaam apellido apellidos cognome",
    "birth_date": "birthdate dateofbirth dob born birthday geburtsdatum datedenaissance "
    "fechadenacimiento datadinascita geboortedatum",
    "sex": "sex gender geschlecht sexe sexo sesso geslacht",
}
_FIELDS = {heading: field for field, headings in _HEADINGS.items() for heading in headings.split()}
_SEX_WORDS = {
    "female": "f female woman w weiblich femme feminin mujer femenino femmina vrouw",
    "male": "m male man mannlich homme masculin hombre masculino maschio",
    "other": "o other x d divers diverse nonbinary",
    "": "u unknown notstated",
}
_SEXES = {word: sex for sex, words in _SEX_WORDS.items() for word in words.split()}
_WORDS_FOR_UNKNOWN = ("", "-", "–", "—", "?", "n/a", "#n/a", "na", "null", "unknown")
_FOOTER = re.compile(r"\W+|(totals?|page|printed|exported|end of)([ :].*)?", re.IGNORECASE)
_MANGLED_ID = re.compile(r"\d[.,]\d+E\+\d+|\d{4}-\d\d-\d\dT00:00:00|#[A-Z/0]+[!?]|#N/A")


@dataclass(frozen=True)
class PatientList:
    rows: dict[int, Details]
    """By their number in the file."""
    ignored_columns: list[str]


def read(name: str, content: bytes, today: date, *, code_page: str = "", date_order: str = "") -> PatientList:
    header, body = table_of(name, content, code_page)
    columns = columns_of(header)
    records = {
        number: {field: cells[index] if index < len(cells) else "" for field, index in columns.items()}
        for number, cells in body
    }
    order = date_order or birth_dates.infer_order(each.get("birth_date", "") for each in records.values())
    rows = {}
    problems = []
    first_rows: dict[str, int] = {}
    for number, cells in body:
        try:
            if not sheets.is_workbook(content) and any(cells[len(header) :]):
                raise InputError("It has more cells than the header. Put quotes round a name with a comma.")
            details = details_of(records[number], order, today)
            rows[number] = details
            first = first_rows.setdefault(folded(details.identifier), number)
            if _personal_details(rows[first]) != _personal_details(details):
                raise InputError(f"Row {first} gives “{details.identifier}” other details. Keep one of them.")
        except InputError as error:
            problems.append(f"Row {number}: {error}")
    refuse(problems)
    ignored = [heading for index, heading in enumerate(header) if heading and index not in columns.values()]
    return PatientList({number: rows[number] for number in first_rows.values()}, ignored)


def table_of(name: str, content: bytes, code_page: str) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The header, and the numbered rows below it."""
    if len(content) > sheets.MAX_BYTES:
        raise InputError(f"“{name}” is larger than {sheets.MAX_BYTES // 2**20} MB. Split the list.")
    if sheets.is_workbook(content):
        worksheets = {title: iter(rows) for title, rows in sheets.worksheets(name, content).items()}
        headers = {title: header for title, rows in worksheets.items() if (header := _header(rows))}
        if len(headers) > 1:
            raise InputError(f"Several sheets list patients ({', '.join(headers)}). Save the one you mean.")
        tables = [(header, worksheets[title]) for title, header in headers.items()]
    else:
        readings = sheets.text_readings(name, content, code_page)
        tables = [(header, rows) for rows in readings if (header := _header(rows))]
    if not tables:
        raise InputError(f"“{name}” has no column of patient IDs. Head that column “Patient ID”.")
    # The right delimiter is the one that splits the header into the most columns.
    header, rows = max(tables, key=lambda table: len(table[0]))
    # A printed list repeats its header on each page.
    body = list(islice((row for row in rows if row[1] != header), sheets.MAX_ROWS + 1))
    if not 0 < len(body) <= sheets.MAX_ROWS:
        raise InputError(f"Give a list of 1 to {sheets.MAX_ROWS:,} patients below the header of “{name}”.")
    return header, body


def _header(rows: sheets.Rows) -> list[str]:
    """Find the header, or return an empty list. Afterwards ``rows`` yields only the rows below it."""
    for _, cells in islice(rows, _HEADER_WITHIN_ROWS):
        if any(_FIELDS.get(normalised(cell)) in ("identifier", "bare_id") for cell in cells):
            return cells
    return []


def columns_of(header: list[str]) -> dict[str, int]:
    """The index of the column that holds each field."""
    columns: dict[str, int] = {}
    for index, heading in enumerate(header):
        if (field := _FIELDS.get(normalised(heading))) and columns.setdefault(field, index) != index:
            raise InputError(
                f"The columns “{header[columns[field]]}” and “{heading}” mean the same. Remove or rename one."
            )
    columns.setdefault("identifier", columns.pop("bare_id", 0))
    return columns


def details_of(record: dict[str, str], order: str, today: date) -> Details:
    identifier = record["identifier"]
    if not identifier:
        raise InputError("The patient ID is empty. Fill it in, or remove the row.")
    if _FOOTER.fullmatch(identifier):
        raise InputError(f"“{identifier[:40]}” looks like a footer, not a patient ID. Remove the row.")
    if _MANGLED_ID.fullmatch(identifier):
        raise InputError(f"A spreadsheet has turned the ID into “{identifier}”. Format the column as text.")
    name = _full_name(record)
    if len(identifier) > 100 or len(name) > 200:
        raise InputError("An ID may have 100 characters and a name 200. Shorten it.")
    born = _unless_unknown(record.get("birth_date", ""))
    sex = _unless_unknown(record.get("sex", ""))
    if sex and normalised(sex) not in _SEXES:
        raise InputError(f"The sex “{sex[:40]}” is not understood. Write female, male or other.")
    birth_date = birth_dates.parse(born, order, today) if born else None
    return Details(
        identifier, unicodedata.normalize("NFC", name), birth_date, _SEXES.get(normalised(sex), "")
    )


def _full_name(record: dict[str, str]) -> str:
    """A column headed "Name" may hold the whole name, or the part that the other columns lack."""
    given = record.get("given", "")
    family = record.get("family", "")
    if given and family:
        return f"{given} {family}"
    return " ".join(filter(None, (given, record.get("name", ""), family)))


def _unless_unknown(text: str) -> str:
    return "" if text.lower() in _WORDS_FOR_UNKNOWN else text


def _personal_details(details: Details) -> tuple[str, date | None, str]:
    return folded(details.name), details.birth_date, details.sex


def normalised(text: str) -> str:
    """The text without case, accents, punctuation or a note in brackets."""
    return re.sub(r"\(.*\)|[^a-z0-9]", "", unicodedata.normalize("NFKD", text).casefold())
