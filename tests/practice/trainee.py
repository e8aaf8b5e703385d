"""A learner, who knows only what his pages tell him."""

import re
from html import unescape

from registers.practice.speech import FIGURES
from tests.pages import NUMBERS_IN_WORDS, desk, words


class Trainee:
    def __init__(self, master, line="single"):
        self.master, self.line = master, line

    def post(self, address, data=None):
        self.response = self.master.client.post(address, data, follow=True)
        self.sees = words(self.response)
        return self

    def start(self, scenario):
        data = {"scenario": scenario, "there": "KMC", "line": self.line}
        return self.post("/practice/start/", data)

    def do(self, action, **given):
        data = self.master.posted(action, line=self.line, **given)
        return self.post(f"{desk(self.master, self.line)}{action}/", data)

    @property
    def heard(self):
        return unescape(re.search("<q>(.*)</q>", self.response.text)[1])

    def follow_the_desk(self, until=None):
        for _ in range(15):
            form = re.search(r'/(\w+)/"\s+class="[^"]*\bentry\b', self.response.text)
            if form is None or form[1] == until or self.response.status_code != 200:
                return self
            given = {"train": "17058"}
            if form[1] == "receive":
                given = {"pn": NUMBERS_IN_WORDS[re.search(r"Private number (.*)\.", self.heard)[1]]}
            if form[1] == "grant":
                figures = re.search("for train (.*?),", self.heard)[1].split()
                train = "".join(str(FIGURES.index(each)) for each in figures)
                given = {"train": train, "pn": 100 + self.master.entries().count()}
            self.do(form[1], **given)
        raise AssertionError(f"The practice does not end: {self.sees}")

    @property
    def task(self):
        """Empty once the practice is over."""
        found = re.search(r'<strong id="task">(.*?)</strong>', self.response.text)
        return unescape(found[1]) if found else ""

    @property
    def pn_heard(self):
        return NUMBERS_IN_WORDS[re.findall(r"Private number (.*?)\.", self.heard)[-1]]

    def look(self):
        self.response = self.master.client.get(desk(self.master, self.line))
        self.sees = words(self.response)
        return self

    def follow_the_panel(self, until=None):
        """Does each task about a block, until one has the words `until`."""
        for _ in range(25):
            if not self.task or (until and until in self.task):
                return self
            task = self.task
            self._do_task(task)
            assert self.response.status_code == 200, f"{task} {self.sees}"
        raise AssertionError(f"The practice does not end: {self.sees}")

    def _do_task(self, task):
        turn = self.response.context["status"].next_step
        named = re.search(r"(?:wagon|engine|sending) (\w*\d+)", task)
        unit, pn = named and named[1], 100 + self.master.entries().count()
        if "for a line block" in task:
            self.do("ask_block", kind="line_block")
        elif "for relief." in task:
            self.do("ask_block", kind="relief")
        elif task.startswith("Receive"):
            self.do("receive_block", pn=self.pn_heard)
        elif task.startswith("Ring"):
            self.post("/practice/ring-again/")
        elif "caution order" in task:
            self.do("issue_caution", unit=unit)
        elif task.startswith("Send"):
            self.do("send_unit", unit=unit, pn=self.pn_heard)
        elif task.startswith("Permit"):
            spelt = re.search("track machine (.*?) from", self.heard)[1].split()
            unit = "".join(str(FIGURES.index(each)) if each in FIGURES else each for each in spelt)
            self.do("permit_unit", unit=unit, unit_kind="track_machine", clears_at="KMC", pn=pn)
        elif "is back" in task:
            self.do("unit_arrived", unit=unit or task.split()[0], pn=pn)
        elif turn.step == "record_unit_arrived":
            self.do(turn.step, unit=turn.unit, pn=self.pn_heard)
        elif "certifies" in task:
            self.do("clear_block", certified_by="Sample Engineer")
        elif "no accident" in task:
            self.do("clear_block", no_accident=True)
        elif "obstruction" in task:
            self.do("remove_obstruction")
        elif "restored" in task:
            self.do("restore")
        elif "Cancel its line clear" in task and turn.step != "record_detained":
            sends = self.master.line(self.line).passage.end == "X"
            self.do("cancel_inquiry" if sends else "cancel_reply", ticket_recovered=True)
        else:
            self.do(turn.step, unit=turn.unit, pn=pn, certified_by="Sample Engineer")


def is_free(cast):
    ends = (cast.x, cast.y)
    return not any(line.in_use for end in ends for line in end.snapshot().ctx.lines)
