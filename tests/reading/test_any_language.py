"""One simulated sample as labs in many countries write it: read alike, or the cause is named."""

import random
import statistics
from typing import NamedTuple

import pytest

from weaklink import InputError


class Language(NamedTuple):
    specimen: str
    strength: str
    finishes: str
    summaries: str  # mean, standard deviation, median, minimum, maximum
    state: str  # the header, a failure and a survivor
    invalid: str
    encoding: str


KNOWN = [
    Language(
        "Éprouvette",
        "Contrainte à la rupture",
        "poli rodé",
        "Moyenne|Écart-type|Médiane|Mini|Valeur haute",
        "Cassure oui non",
        "essai non valide",
        "cp1252",
    ),
    Language(
        "Probeta",
        "Resistencia a flexión",
        "pulido bruto",
        "Media|DE|Mediana|Mínimo|Máximo",
        "Rompió sí no",
        "descartada",
        "cp1252",
    ),
    Language(
        "Provete",
        "Tensão de ruptura",
        "polido bruto",
        "Média|DP|Mediana|Menor|Maior",
        "Ruptura S N",
        "lascado",
        "cp1252",
    ),
    Language(
        "Provino",
        "Resistenza a flessione",
        "lucido grezzo",
        "Media|Dev. std.|Mediana|Minimo|Massimo",
        "Tipo F C",
        "non valido",
        "cp1252",
    ),
    Language(
        "Образец",
        "Предел прочности",
        "шлиф полир",
        "Среднее|СКО|Медиана|Мин.|Макс.",
        "Излом да нет",
        "брак",
        "cp1251",
    ),
    Language(
        "试样",
        "抗弯强度",
        "抛光 磨削",
        "平均值|标准差|中位数|最小值|最大值",
        "结果 断裂 未断",
        "无效",
        "gb18030",
    ),
    Language(
        "試験片",
        "曲げ強さ",
        "研磨 研削",
        "平均|標準偏差|中央値|最小|最大",
        "結果 F S",
        "欠け",
        "cp932",
    ),
]
UNKNOWN = [
    Language(
        "Próbka",
        "Wytrzymałość",
        "szlif poler",
        "Średnia|Odchylenie|Środkowa|Najmniej|Najwięcej",
        "Pękła tak nie",
        "wyszczerbiona",
        "utf-8",
    ),
    Language(
        "Numune",
        "Dayanım",
        "parlak ham",
        "Ortalama|Sapma|Ortanca|En düşük|En yüksek",
        "Durum kırık sağlam",
        "geçersiz",
        "utf-8",
    ),
    Language(
        "시편",
        "굽힘강도",
        "연마 연삭",
        "평균|표준편차|중앙값|최소|최대",
        "결과 1 0",
        "무효",
        "utf-8",
    ),
]
PSI = 0.006894757293168
UNITS = {
    "MPa": 1, "M Pa": 1, "МПа": 1, "N mm-2": 1, "N·mm⁻²": 1, "GN m-2": 1000, "daN/mm²": 10,
    "kp/cm²": 0.0980665, "кгс/мм2": 9.80665, "kpsi": 1000 * PSI, "lb/in²": PSI, "lbf_in2": PSI,
}  # fmt: skip
STATISTICS = [statistics.mean, statistics.stdev, statistics.median, min, max]


def simulated_file(rng):
    """Return the content, its options, the strengths in MPa, and a header to warn of."""
    language, unit = rng.choice(KNOWN + UNKNOWN), rng.choice(list(UNITS))
    places, modulus = rng.choice([1, 2]), rng.choice([5, 10, 20])
    labels, extra = rng.choice(["number", "id", "finish"]), rng.choice(["", "", "state", "remark"])
    chosen = rng.choice([[], [0], [0, 1], [1, 0], [0, 2, 3], [3, 4, 0, 1]])
    batches = [
        [round(rng.weibullvariate(400, modulus), places) for _ in range(rng.randint(6, 15))]
        for _ in range(rng.randint(1, 2))
    ]
    is_per_batch = rng.random() < 0.5
    state, broke, survived = language.state.split()
    heading = rng.choice(["{} ({})", "{} [{}]", "{}, {}", "{} {}", "{} ({}) 20 °C"])
    headers = {"": "", "state": state, "remark": "?!"}
    rows = [[language.specimen, heading.format(language.strength, unit), headers[extra]]]
    strengths = []
    for finish, batch in zip(language.finishes.split(), batches, strict=False):
        for value in batch:
            strengths.append(value)
            label = {"number": len(strengths), "id": f"E{len(strengths)}", "finish": finish}[labels]
            usual, odd = {"state": (broke, survived), "remark": ("", language.invalid)}.get(
                extra, ("", "")
            )
            rows.append([label, value, odd if len(strengths) == 4 else usual])
        if is_per_batch or batch is batches[-1]:
            rows += [[]] * rng.randint(0, 1)
            for index in chosen:
                value = STATISTICS[index](batch if is_per_batch else strengths)
                rows.append([language.summaries.split("|")[index], value, ""])
    separator, mark = rng.choice([(";", ","), ("\t", "."), ("|", ",")])

    def written(cell):
        return f"{cell:.{places}f}".replace(".", mark) if isinstance(cell, float) else str(cell)

    text = "\n".join(separator.join(map(written, row[: 3 if extra else 2])) for row in rows)
    encoding = rng.choice([language.encoding, "utf-8-sig"])
    if text.encode(encoding, "replace").decode(encoding) != text:
        encoding = "utf-8"
    options = {} if language in KNOWN else {"columns": {"strength": "2"}}
    options |= {"unit": "MPa"} if rng.random() < 0.1 else {}
    is_contradicted = "unit" in options and UNITS[unit] != 1
    in_mpa = None if is_contradicted else [value * UNITS[unit] for value in strengths]
    return text.encode(encoding), options, in_mpa, headers[extra]


def outcome(read_file, seed):
    content, options, strengths, doubted = simulated_file(random.Random(seed))
    try:
        reading = read_file(content, **options)
    except InputError as error:
        causes = ["summary", "unlike the specimens", *([] if strengths else ["the config says"])]
        assert any(cause in str(error) for cause in causes), seed
        return "refused"
    warnings = " ".join(reading.warnings)
    assert strengths, seed
    assert not doubted or f"'{doubted}' is not used" in warnings, seed
    if list(reading.specimens["strength"]) == pytest.approx(strengths):
        return "same"
    assert "yet is read as a specimen" in warnings, seed
    return "warned"


def test_the_result_is_that_of_the_clean_file_or_the_cause_is_named(read_file):
    outcomes = [outcome(read_file, seed) for seed in range(200)]
    assert outcomes.count("same") > 0.75 * len(outcomes)  # refusing everything would not do
