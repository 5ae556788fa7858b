"""What a heading says beyond the four roles of vocabulary.py: a plant's columns, units, rates."""

import functools
import re
import unicodedata

from solver.formats.tables import vocabulary
from solver.model.shop.dates import DAYS, UNIT_WORDS

# These count only for a role that no name in vocabulary.py has taken.
_FURTHER = {
    "job": "mo po so mfgorder manufacturingorder salesorder shoporder customerorder prodorder "
    "prodord ticket traveller traveler jobcard routing route article sku model productororder "
    "制造订单 销售订单 工艺路线 物料 型号",
    "operation": "operseq opseqno routingseq stepseq workstep tasks steps",
    "machine": "workctr wc wrkctr machcd machinecd eligible "
    "machinegroup group machineorgroup machinetype resourcegroup "
    "workcentergroup canrunon runson line cell asset 设备组 机器组 设备类型 产线 机器或组",
}
_TIME = re.compile(
    r"(std|standard|planned|plan|est|estimated|expected|run|running|machine|work|labou?r|process|"
    r"processing|cycle|unit|piece|op|operation|lot|batch|proc|单件|标准|计划|单位|加工)*"
    r"(time|tm|duration|hours|hrs|minutes|mins|seconds|工时|时间|节拍)"
    r"(per(piece|pc|pcs|unit|part|item|lot|batch|order)|each|piece|pc|unit)?"
)
STEP = r"(?:op|operation|step|stage|工序)"
_PIECES = r"(?:pcs?|pieces?|units?|parts?|items?|ea|each|件|个)"
_UNITS = "|".join(sorted(UNIT_WORDS, key=len, reverse=True))
_RATE = re.compile(
    rf"(?:{_PIECES}|output|throughput|qty)\s*(?:/|per|每)\s*({_UNITS})(?![a-z])|每({_UNITS})(?:产量|件数)|"
    r"(?<![a-z])[up]ph(?![a-z])"
)
_PER_PIECE = re.compile(
    rf"(?:/|per|每)\s*{_PIECES}(?![a-z])|(?<![a-z])((?:unit|piece) (?:\w+ )?time|each\b)|单件"
)
_PER_MANY = re.compile(rf"(?:\bper|每)\s*(\d+)|/\s*(\d+)\s*{_PIECES}")
_COUNT = re.compile(
    r"(#|no\.? of|number of|count of|qty of|parallel) ?(machines|resources|stations)|"
    r"machines? (count|qty)|machines available|台数|(设备|机器)数量?"
)
_NAMES = {
    "quantity": "quantity qty orderquantity orderqty lotsize batchsize pieces pcs units demand "
    "unitsordered qtyordered amount count 数量 批量 件数 订单数量 需求量 生产数量",
    "due": "due duedate duetime dueby dueat deadline delivery deliverydate promised promiseddate "
    "needby needdate requireddate shipdate 交期 交货期 交货日期 交付日期 截止时间 截止日期",
    "release": "release releasedate releasetime released ready readytime readydate arrival "
    "arrivaltime arrivaldate earlieststart earlieststartdate availablefrom notbefore 释放时间 "
    "到达时间 投放时间 最早开始 最早开始时间 下达日期 投产日期",
    "priority": "priority prio prioritylevel urgency 优先级 优先度",
    "weight": "weight tardinessweight priorityweight 权重",
    "after": "after predecessor predecessors follows dependson precededby 紧前工序 前置工序 "
    "前置订单 紧前 前置",
    "setup": "setup setuptime setupduration 准备时间 调整时间 准备工时",
    "family": "family productfamily setupfamily setupgroup initialfamily currentfamily 产品族 族 "
    "系列 初始产品族",
    "wait": "wait waittime waiting waitingtime waitafter lag coolingtime dryingtime 等待时间 等待 "
    "冷却时间",
    "unbroken": "unbroken uninterruptible nopause nobreak continuous 不可中断 连续",
    "unit": "unit timeunit uom 单位 时间单位",
    "product": "product part item article sku model 产品 零件 物料 型号",
    "group": "group machinegroup workcenter workcentre workctr type machinetype department "
    "resourcegroup 组 机器组 设备组 工作中心 设备类型",
    "speed": "speed speedfactor factor efficiency 速度 效率 速度系数",
    "days": "days day weekdays weekday workdays dayofweek 星期 工作日",
    "date": "date holiday holidays 日期 节假日",
    "from": "from start begin starttime startdate fromdate fromtime shiftstart fromfamily "
    "fromproduct frommachine previous origin source 开始 开始时间 开始日期 从 起点 前产品",
    "to": "to end until finish endtime enddate todate totime shiftend tofamily toproduct "
    "tomachine next destination target 结束 结束时间 结束日期 到 至 终点 后产品",
    "change": "changeover changeovertime transport transporttime transfertime traveltime "
    "换型时间 换模时间 运输时间",
}
_BY_NAME = {name: role for role, names in _NAMES.items() for name in names.split()}
_MEASURE = re.compile(r"(?<![a-z])(kg|g|lbs?|t|tons?|mm|cm|m|eur|usd)(?![a-z])|[%€$£¥]|公斤|千克")
_NO_MACHINE = re.compile(
    r"(?<![a-z])(cost|price|value|discount|revenue|margin|profit|qty|quantity|units|pcs|pieces|"
    r"weight|kg|length|width|height|diameter|size|id|code|rate|yield|scrap|week|year|date|due|"
    r"priority|rank|score|status|temperature|energy|kwh|operators|workers|crew|total|stock)(?![a-z])|"
    r"[%€£¥]|成本|价格|重量|编号"
)
_CHINESE_DAYS = {
    prefix + day: n
    for prefix in ("周", "星期")
    for n, day in [*enumerate("一二三四五六日"), (6, "天")]
}


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:200]))
    return " ".join(spaced.replace("_", " ").casefold().split())


@functools.lru_cache(4096)
def further_role(name: str) -> tuple[str, float] | None:
    stems = vocabulary.stems(name)
    for role, names in _FURTHER.items():
        if set(stems[:2]) & set(names.split()):
            return role, 3 + 0.5 * stems[0].endswith("name")
    is_time = (
        rate_unit(name)
        or any(map(_TIME.fullmatch, stems))
        or (is_per_piece(name) and unit_of(name))
    )
    return ("time", 3) if is_time and role_of(name) is None else None


@functools.lru_cache(4096)
def role_of(name: str) -> str | None:
    words, stems = _words(name), vocabulary.stems(name)
    if _COUNT.fullmatch(words):
        return "count"
    if re.fullmatch(rf"(number|no\.?)( of)? \(?{_PIECES}\)?", words):
        return "quantity"
    role = next((_BY_NAME[stem] for stem in stems if stem in _BY_NAME), None)
    if rate_unit(name) or (role == "weight" and _MEASURE.search(words)):
        return None
    return role


def weekday_of(name: str) -> int | None:
    word = vocabulary.squeeze(name)
    found = [n for n, day in enumerate(DAYS) if len(word) > 1 and day.startswith(word)]
    return found[0] if found else _CHINESE_DAYS.get(word)


@functools.lru_cache(4096)
def rate_unit(name: str) -> str | None:
    """For a heading such as "pcs/h"."""
    match = _RATE.search(_words(name))
    return UNIT_WORDS.get(match[1] or match[2], "hour") if match else None


@functools.lru_cache(4096)
def is_per_piece(name: str) -> bool:
    return bool(_PER_PIECE.search(_words(name)) or _PER_MANY.search(_words(name)))


@functools.lru_cache(4096)
def pieces_of(name: str) -> int:
    """100 for "min per 100"."""
    match = _PER_MANY.search(_words(name))
    return max(1, int((match[1] or match[2])[:9])) if match else 1


@functools.lru_cache(4096)
def unit_of(name: str) -> str | None:
    words = _words(name)
    for word in re.findall(r"[a-z]+|小时|分钟|秒|天|(?<=\()[分时]", words):
        # A lone letter is a unit only in brackets, or last after a word for time.
        placed = rf"[(\[]{word}[)\]/ ]|(time|duration|setup|wait) (in )?{word}$"
        if word in UNIT_WORDS and (len(word) > 1 or not word.isascii() or re.search(placed, words)):
            return UNIT_WORDS[word]
    return rate_unit(name)


def is_no_machine(name: str) -> bool:
    """Whether a column of numbers under this heading is plainly something else."""
    role = further_role(name)
    return bool(
        _NO_MACHINE.search(_words(name))
        or vocabulary.role_of(name)
        or (role and role[0] != "machine")
    )


def step_number(name: str) -> int | None:
    match = re.fullmatch(rf"(?:{STEP}|o)(\d+)", vocabulary.squeeze(name))
    return int(match[1][:9]) if match else None
