"""The words that sheets use, as data. Case, accents, spaces and hyphens do not matter."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """A text as it is compared with these words."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("’", "'"))
    return re.sub(r"[\s_.,/:#°\u0300-\u036f-]", "", letters)


def is_empty(text: str) -> bool:
    """Whether a cell says that it has no value. An error such as #N/A does not."""
    return key(text) in _EMPTY and not text.startswith("#")


def words_of(name: str) -> list[str]:
    """The words of a name, without its numbers."""
    return [key(word) for word in re.findall(r"[^\W\d_]+", name)]


def _keys(phrases: str) -> tuple[str, ...]:
    return tuple(key(phrase) for phrase in phrases.split(",") if phrase)


# The titles of each meaning, besides the meaning's own name. Of several columns that could name
# the machines, the one whose title comes first here does.
_TITLES = {
    "count": """machines, parallel, in parallel, parallel units, servers, no machines, quantity,
        no of m/c, qty, anzahl, anzahl maschinen, maschinenanzahl, nombre de machines,
        numero de maquinas, cantidad de maquinas, numero di macchine, aantal machines,
        liczba maszyn,
        количество станков, 台数, 设备数量, 机器数量""",
    "machine": """machine name, station name, workstation name, equipment name, name, workstation,
        station, equipment, work center, work centre, resource, asset, process, process name,
        process step, operation, operation name, step name, stage, machines, stations, task,
        activity, element, maschine, anlage, arbeitsplatz, arbeitsgang, bezeichnung, poste,
        equipement, nom, maquina, estacion, equipo, nombre, proceso, operacion, estacao, posto,
        macchina, stazione, nome, naam, maszyna, stanowisko, станок, оборудование, 设备, 设备名称,
        机器, 工位, 工序, 設備, 設備名, 工程, 工程名, machine id, station id, machine no,
        station no, machine number, station number, id""",
    "cycle_time": """cycle, ct, process time, processing time, operation time, machine time,
        machining time, machine cycle time, station time, service time, task time, time per part,
        time per piece, time per unit, time per cycle, cycle time per part, cycle time per piece,
        cycle time per unit, shot time, run time per part, zykluszeit, bearbeitungszeit,
        prozesszeit, temps de cycle, tiempo de ciclo, tiempo ciclo, tiempo de proceso,
        tempo de ciclo, tempo ciclo, tempo di ciclo, cyclustijd, czas cyklu, время цикла,
        周期时间, 加工时间, 循环时间, サイクルタイム, 加工時間""",
    "rate": """speed, machine speed, production rate, processing rate, service rate, run rate,
        cycle rate, geschwindigkeit, cadence, vitesse, velocidad, velocidade, velocita""",
    "mtbf": """mttf, time between failures, time between failure, time to failure,
        time to fail, failure interval, breakdown interval, time between stops,
        time between breakdowns, mean uptime, average uptime,
        avg uptime, storabstand, ausfallabstand, temps moyen entre pannes,
        temps moyen de bon fonctionnement, tiempo medio entre fallos, tiempo medio entre fallas,
        tempo medio entre falhas, tmef, tempo medio tra guasti, наработка на отказ,
        平均故障间隔, 平均故障间隔时间, 平均故障間隔""",
    "failure_rate": "breakdown rate, ausfallrate, taux de panne, taux de defaillance, 故障率",
    "mttr": """mdt, time to repair, repair time, repair duration, time to restore, time to recover,
        mean downtime, average downtime, avg downtime, downtime per stop, downtime per failure,
        mean stop, average stop, avg stop, mean stop time, average stop time, avg stop time,
        mean stop duration, average stop duration, avg stop duration, time per stop,
        reparaturzeit, reparaturdauer, stordauer, temps de reparation, temps moyen de reparation,
        tiempo de reparacion, tiempo medio de reparacion, tempo de reparo, tempo medio de reparo,
        tmpr, tempo di riparazione, tempo medio di riparazione, reparatietijd, czas naprawy,
        время ремонта, время восстановления, 平均修复时间, 平均修理時間, 平均修復時間""",
    "repair_rate": "reparaturrate, taux de reparation",
    "availability": """avail, technical availability, machine availability, uptime, verfugbarkeit,
        technische verfugbarkeit, disponibilite, disponibilidad, disponibilidade, disponibilita,
        beschikbaarheid, dostepnosc, 可用率, 可動率""",
    "run_time": """running time, operating time,
        working time, uptime, laufzeit, betriebszeit, temps de marche, temps de fonctionnement,
        tiempo de operacion, tiempo de funcionamiento, 运行时间, 稼働時間""",
    "planned_time": """planned production time, scheduled time, loading time, belegungszeit,
        planbelegungszeit, temps requis, tiempo planificado""",
    "stops": """number of stops, no of stops, of stops, stop count, stoppages, failures,
        number of failures, no of failures, of failures, failure count, breakdowns,
        number of breakdowns, no of breakdowns, storungen, anzahl storungen, ausfalle, pannes,
        arrets, nombre de pannes, nombre d'arrets, paradas, fallas, averias, numero de paradas,
        numero de fallas, 故障次数, 故障回数, 停止回数""",
    "downtime": """stop time, breakdown time, unplanned downtime, total repair time, ausfallzeit,
        stillstandszeit, storzeit, temps d'arret, tiempo de parada, tiempo de paro, 停机时间,
        停止時間""",
    "downtime_share": "downtime, unplanned downtime, unavailability, downtime rate, downtime ratio",
    "mode": """failure mode, failure type, failure cause, stop reason, fault, cause, reason,
        storgrund, storungsart, mode de defaillance, modo de falla""",
    "buffer": """buffer size, buffer capacity, buffer places, buffer slots, buffer spaces,
        buffer space, max buffer, queue, queue size, queue capacity, queue limit, storage,
        storage capacity, wip limit, max wip, conveyor capacity, accumulation, float, puffer,
        puffergrosse, pufferkapazitat, pufferplatze, tampon, stock tampon, pulmon,
        almacen intermedio, pulmao, polmone, bufor, буфер, накопитель, 缓冲区, 缓存, 缓冲区容量,
        バッファ""",
    "buffer_after": """buffer to next, puffer danach, puffer nach, ausgangspuffer, stock aval,
        tampon aval, buffer de salida""",
    "buffer_before": """in buffer, buffer in, buffer in front, puffer davor, puffer vor,
        eingangspuffer, stock amont, tampon amont, buffer de entrada""",
    "batch": "batch size, batch qty",
    "parts_per_cycle": """pieces per cycle, pcs per cycle, units per cycle, parts cycle, pcs cycle,
        cavities, number of cavities, no of cavities, cavity, parts per shot, parts per stroke,
        parts per load, load size, kavitaten, nester, teile pro zyklus, teile pro takt, empreintes,
        pieces par cycle, cavidades, piezas por ciclo, pecas por ciclo, pezzi per ciclo, 取り数,
        模穴数""",
    "scrap": """scrap rate, scrap share, scrap fraction, scrap ratio, reject, rejects, reject rate,
        rejection rate, defects, defect rate, defective, waste, yield loss, ausschuss,
        ausschussquote, ausschussrate, rebut, rebuts, taux de rebut, desperdicio, rechazo, merma,
        refugo, scarto, scarti, uitval, брак, 废品率, 报废率, 不良率""",
    "yield": """first pass yield, fpy, yield rate, quality, quality rate, pass rate, good rate,
        ausbeute, gutanteil, qualitatsrate, taux de qualite, calidad, 良率, 良品率, 合格率,
        歩留まり""",
    "cycle_cv": """cv, cov, coefficient of variation, variationskoeffizient,
        coefficient de variation, coeficiente de variacion""",
    "cycle_sd": """sd, std, std dev, stdev, st dev, sigma, σ, standard deviation,
        standardabweichung, ecart type, desviacion estandar, desvio padrao, 标准差, 標準偏差""",
    "repair_cv": "mttr cv",
    "repair_sd": "mttr sd",
    "changeover_time": """changeover, changeover duration, setup, setup time, co, co time,
        tool change time, rustzeit, temps de changement, changement de serie, temps de reglage,
        tiempo de cambio, tiempo de preparacion, tempo de setup, omsteltijd, 换型时间,
        段取り時間""",
    "lot_size": """lot, lot qty, run length, run size, changeover every, changeover after,
        changeover interval, changeover parts, setup every, setup interval, tool change every,
        parts between changeovers, parts per changeover, parts between setups, parts per setup,
        parts per lot, losgrosse, taille de lot, tamano de lote, tamanho do lote, ロットサイズ""",
    "changeover_interval": """changeover every, changeover after, setup every, setup interval,
        tool change every, time between changeovers, time between setups""",
    "changeover_rate": "",
    "feeds": """feeds into, feeds to, next, next station, next machine, next step, next operation,
        goes to, to, output to, destination, successor, downstream, downstream station, nachfolger,
        suivant, poste suivant, alimente, siguiente, alimenta, destino, 下道工序, 次工程""",
    "fed_by": """predecessor, predecessors, previous station, inputs from, input from, upstream,
        upstream station, vorganger, predecesseur, predecesor""",
    "sequence": """seq, sequence no, seq no, step, step no, step number, order, line order,
        position, pos, op, op no, operation no, operation number, station, station no, stage,
        station number, operation,
        reihenfolge, folge, schritt, ordre, etape, orden, paso, secuencia, 顺序, 順序""",
    "unit": "units, time unit, time units, unit of time, uom, einheit, unite, unidad, 单位, 単位",
    "crew": """repair crew, repair crews, repair crew size, maintenance crew, technicians,
        number of technicians, repair technicians, maintenance technicians, repairmen, repairers,
        mechanics, instandhalter, techniciens, tecnicos""",
    "pallets": """number of pallets, no of pallets, pallet count, carriers, werkstucktrager,
        paletten, palettes""",
    "p": "probability up, up probability, probability of being up",
    # These cannot be used as they stand, and are known so that the reader can ask about them.
    "oee": "overall equipment effectiveness, gae, trs, efficiency, 设备综合效率",
    "takt": "takt time, taktzeit, tact time, temps takt, 节拍, タクトタイム",
    "line": "line name, line id, production line, linie, ligne, linea, linha, 产线, ライン",
    "product": "product name, part, part number, part no, variant, model, scenario, produkt",
}
TITLES = {meaning: (key(meaning), *_keys(titles)) for meaning, titles in _TITLES.items()}
# Titles whose words come in any order: one from each group, and any number of the last group's.
_CYCLE, _REPAIR = "cycle, ct, process, processing, service", "repair, mttr"
_CV, _SD = "cv, cov, variation", "sd, std, stdev, stddev, deviation, sigma"
_OF_SPREAD = "of, time, times, standard, dev, coefficient"
_BUFFER, _OF_BUFFER = "buffer, queue, storage", "size, capacity, to, from, the, machine, station"
_PHRASES = {
    "count": (
        "machines, machine, stations, workstations, servers",
        "number, num, nb, n, of, count, qty, quantity, parallel, identical, per",
        "no, in, station, stage, step",
    ),
    "buffer_after": (_BUFFER, "after, next, downstream, output, out, outfeed, exit", _OF_BUFFER),
    "buffer_before": (_BUFFER, "before, previous, upstream, input, infeed, entry", _OF_BUFFER),
    "cycle_cv": (_CYCLE, _CV, _OF_SPREAD),
    "cycle_sd": (_CYCLE, _SD, _OF_SPREAD),
    "repair_cv": (_REPAIR, _CV, _OF_SPREAD),
    "repair_sd": (_REPAIR, _SD, _OF_SPREAD),
}
PHRASES = {meaning: [{*_keys(group)} for group in groups] for meaning, groups in _PHRASES.items()}
# The titles of version 1 outrank the others, so that a sheet of that version keeps its meaning.
FIRST_TITLES = _keys(
    "machine, cycle time, rate, mtbf, failure rate, mttr, repair rate, buffer, batch, p"
)
SECOND_TITLES = _keys("machine name, buffer size, buffer capacity, buffer after, batch size")
# These say too little without a unit that suits the meaning.
TITLES_WITH_A_UNIT = {
    "cycle_time": _keys("time, zeit, temps, tiempo, tempo"),
    "rate": _keys("capacity, output, throughput, leistung, ausbringung, capacidad, debit, 产能"),
    "mttr": _keys("repair, reparatur"),
    "changeover_rate": _keys("""changeovers, setups, tool changes, number of changeovers,
        no of changeovers, number of setups, no of setups, changeover frequency, setup frequency,
        rustvorgange, changements, cambios"""),
}
# A capacity is a buffer's only where buffers have rows of their own.
CAPACITIES = _keys("capacity, size, places, slots, kapazitat, capacite, capacidad, 容量")
# These titles stand for another title and its unit.
ABBREVIATIONS = {
    **dict.fromkeys(
        _keys("""mcbf, mctf, cycles between failures, cycles between stops, cycles to failure,
            cycles per failure, cycles per stop, strokes between failures"""),
        "mtbf (cycles)",
    ),
    **dict.fromkeys(
        _keys("parts between failures, parts between stops, parts to failure, parts per stop"),
        "mtbf (parts)",
    ),
    **dict.fromkeys(_keys("operating hours, running hours, run hours"), "run time (h)"),
}
QUALIFIERS = _keys("""mean, average, avg, nominal, ideal, standard, rated, design, actual, measured,
    total, mittlere, moyen, medio, promedio, per machine, each""")
# In "Jam MTBF", such a word labels a failure mode. Other labels, such as Target or 2024, do not.
KINDS_OF_STOP = _keys("""jam, minor, micro, short, small, major, long, breakdown, mechanical,
    electrical, electronic, hydraulic, pneumatic, software, control, sensor, motor, spindle, robot,
    feeder, misfeed, tool, tooling, tool breakage, tool wear, stau, kurzstorung, mechanisch,
    elektrisch, bourrage, mecanique, electrique, atasco, mecanico, electrico""")
BESIDE_A_KIND_OF_STOP = _keys("stop, stops, stoppage, stoppages, failure, failures, fault, faults")
SHIFT = _keys("shift, schicht, poste, turno, 班")
SHIFT_LENGTH = _keys("""shift, shift length, shift time, shift duration, length of shift,
    length of a shift, schicht, schichtdauer, schichtlange, duree du poste, duracion del turno""")
# What a unit such as parts/h counts.
COUNTED = {
    "parts": _keys("""part, parts, pc, pcs, piece, pieces, unit, units, item, items, job, jobs, ea,
        bottles, cans, boards, packs, place, places, slot, slots, spaces, stuck, stk, st, teil,
        teile, platze, pieza, piezas, pzas, uds, unidades, pecas, pezzi, pz, stuks, szt, шт, 件, 个,
        個"""),
    "cycles": _keys("""cycle, cycles, batch, batches, stroke, strokes, shot, shots, zyklus, zyklen,
        takte, hube, ciclo, ciclos, cicli"""),
    "failures": _keys("failure, failures, stop, stops, breakdown, breakdowns"),
    "other": _keys("""1, repair, repairs, changeovers, setups, count, number, machine, machines, x,
        people, 台"""),
}
SHORT_UNITS = {
    **dict.fromkeys(_keys("uph, pph, jph, bph"), "parts/h"),
    **dict.fromkeys(_keys("spm, cpm"), "cycles/min"),
    "bpm": "parts/min",
}
NO_UNIT = _keys("-, optional, probability, share, fraction, ratio, 0-1")

# Words in cells.
_EMPTY = _keys("-, –, —, n/a, not applicable, none, no, nil, keine, kein, aucun, ninguno, 无, なし")
UNLIMITED = _keys("""inf, infinite, infinity, ∞, unlimited, unbounded, no limit, endless, never,
    never fails, unbegrenzt, unendlich, nie, illimite, infini, jamais, ilimitado, infinito, nunca,
    illimitato, 无限, 無限""")
END_OF_LINE = _keys("""end, end of line, exit, out, output, sink, finish, finished, finished goods,
    customer, shipping, ende, fin, sortie, salida""")
START_OF_LINE = _keys("start, source, supply, raw material")
BUFFER_NAMES = _keys("""buffer, buf, queue, conveyor, belt, accumulator, storage, store,
    stock, wip, fifo, rack, chute, puffer, speicher, forderband, band, tampon, convoyeur, pulmon,
    cinta, transportador, буфер, 缓冲区, バッファ""")
SUMMARIES = _keys("""total, totals, subtotal, sum, average, averages, avg, mean, overall, summary,
    summe, gesamt, insgesamt, gesamtsumme, mittelwert, durchschnitt, somme, moyenne, suma, promedio,
    totale, totaal, razem, итого, всего, 合计, 总计, 合計, 平均""")
BESIDE_A_SUMMARY = _keys("""line, grand, sub, whole, all, of, the, for, plant, system, time, cycle,
    per, machine, machines, station, stations, linie, ligne, linea, de, la, general""")
WHOLE_LINE = _keys("line, plant, system, linie, ligne, linea")
OF_ALL_MACHINES = _keys("total, station, workstation")
REMARKS = _keys("""note, notes, comment, comments, remark, remarks, source, description, bemerkung,
    kommentar, remarque, commentaire, nota, notas, observaciones, 备注, 備考""")
LOG_TITLES = _keys("""start, end, start time, end time, stop start, stop end, started, ended, from,
    date, timestamp, duration, event, beginn, ende, datum, dauer, debut, fin, duree, inicio, fecha,
    duracion""")
