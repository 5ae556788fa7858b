"""The names under which people head their columns, in English and Chinese."""

import re
import unicodedata


def _names(*groups: str) -> dict[str, int]:
    """Each name with its rank. Where a table has several for a role, the lowest rank gets it."""
    return {name: rank for rank, group in enumerate(groups) for name in group.split()}


ROLE_NAMES = {
    "job": _names(
        "job jobs 工件 作业",
        "workorder productionorder wo order lot batch processplan 订单 工单 生产订单 批次",
        "part product item workpiece piece 零件 产品 部件 任务",
    ),
    "operation": _names(
        "operation operations op ops opn oper operationtype joboperation jobop 工序 工序号 操作",
        "step stage task routingstep processstep 工步 步骤 阶段",
        "process activity 工艺",
    ),
    "sequence": _names(
        "sequence seq operationsequence opseq opsequence operationorder oporder steporder position "
        "工序顺序 顺序 加工顺序"
    ),
    "machine": _names(
        "machine machines mach mc eligiblemachine eligiblemachines alternativemachines "
        "availablemachines candidatemachines machineoptions allowedmachines possiblemachines "
        "机器 设备 机床 机台 加工机器 加工设备 "
        "可选机器 可用机器 可选设备 可用设备 可选机床 候选机器",
        "resource resources workcenter workcentre workstation station equipment alternatives "
        "options 资源 工作中心 工位",
    ),
    "time": _names(
        "time times duration durations processingtime "
        "processingtimes processtime proctime ptime pt "
        "executiontime runtime operationtime optime machiningtime machinetime processing "
        "processingduration 加工时间 时间 工时 加工工时 时长 加工时长 处理时间 "
        "耗时 用时 工序时间 作业时间",
        "cycletime standardtime minutes mins min hours hrs seconds secs days 标准工时 分钟 小时",
    ),
    "rank": _names("jobrank"),
}

_IDENTIFIER = re.compile(
    r"(id|no|nr|num|number|code|index|idx|name|编号|序号|代码|编码|名称|号|名)$"
)
_UNIT = re.compile(r"(in)?(minutes|mins|min|hours|hrs|hr|h|seconds|secs|sec|s|days|分钟|小时|秒)$")
# What would change the answer, if hdea could take it into account.
_WEIGHTY = re.compile(
    r"(job|order|machine|earliest|latest|max|unit|total)?"
    r"(due|deadline|delivery|release|ready|arrival|available|setup|changeover|transport|transfer|"
    r"quantity|qty|batchsize|lotsize|pieces|pcs|demand|amount|count|priority|prio|weight|cost|"
    r"price|predecessors?|successors?|start|end|finish|workers?|operators?|wait|lag|total|sum|"
    r"average|mean)(date|time|day|by|at|level)?|"
    r".*(交货|交期|交付|截止|释放|到达|投放|准备|换模|换型|调整|运输|数量|批量|件数|优先|权重|成本|紧前|开始|结束|合计|总计).*"
)
_HARMLESS = re.compile(
    r"notes?|comments?|remarks?|description|desc|customer|material|"
    r"备注|说明|描述|客户|材料"
)
_COUNTER = re.compile(r"|row|line|unnamed\d*")
TOTALS = {"total", "totals", "subtotal", "grand total", "合计", "总计"}


def squeeze(name: str) -> str:
    """A heading without case, spaces, punctuation, and what stands in brackets."""
    name = unicodedata.normalize("NFKC", name[:200]).casefold()
    return re.sub(r"(?<=.)[(\[【].*?[)\]】]|(?!^=)[\W_]", "", name)


def stems(name: str) -> tuple[str, ...]:
    name = squeeze(name)
    return name, _IDENTIFIER.sub("", name), _UNIT.sub("", name)


def role_of(name: str) -> tuple[str, float] | None:
    """The role that a heading names, and its rank. A number outranks a name: "op no", "op name"."""
    whole, unnumbered, unitless = stems(name)
    for role, names in ROLE_NAMES.items():
        for stem in (whole, unitless if role == "time" else unnumbered):
            if stem in names:
                return role, names[stem] + 0.5 * whole.endswith(("name", "名称", "名"))
    return None


def numbered_role(name: str) -> str | None:
    """For headings like "Machine 2" and "Alt. time"."""
    found = role_of(re.sub(r"^(alt(ernat(iv)?e)?|备选)|\d+$", "", squeeze(name)))
    return found and found[0]


def is_weighty(name: str) -> bool:
    return any(_WEIGHTY.fullmatch(stem) for stem in stems(name))


def is_counter(name: str) -> bool:
    """For headings like "#", "No." and "Row", and for none."""
    is_garbled = not any(map(str.isalnum, name)) and name not in ("", "#", "№")
    return not is_garbled and any(_COUNTER.fullmatch(stem) for stem in stems(name)[:2])


def is_blank(name: str) -> bool:
    """pandas names a blank heading "Unnamed: 0"."""
    return not name or squeeze(name) == "unnamed0"


def is_harmless(name: str) -> bool:
    return any(_HARMLESS.fullmatch(stem) for stem in stems(name)[:2])
