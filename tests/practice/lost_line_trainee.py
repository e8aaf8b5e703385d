"""A learner in the practices that move from line to line."""

import re

from registers.practice.speech import FIGURES
from tests.practice.trainee import Trainee

LINES = {"single-line-working": "double", "interruption-double": "double"}
LINES |= {"interruption-single": "single"}


class LostLineTrainee(Trainee):
    @property
    def papers(self):
        """Each blank of the papers that the panel shows."""
        return dict(re.findall(r"<dt>([^<]*):</dt> <dd>([^<]*)</dd>", self.response.text))

    @property
    def trains_heard(self):
        spelt = re.findall(rf"(?:(?:{'|'.join(FIGURES)}) ?){{5}}", self.heard)
        return ["".join(str(FIGURES.index(each)) for each in one.split()) for one in spelt]

    def wait(self):
        return self.post("/practice/ring-again/").look()

    def look(self):
        """Goes to the desk of the line that the task is on."""
        if self.task:
            self.line = self.response.context["practice"].ours.snapshot.line
            super().look()
        return self

    def follow_the_panel(self, until=None):
        return self.look() and super().follow_the_panel(until)

    def _do_task(self, task):
        assert "was refused at" not in self.sees
        turn = self.response.context["status"].next_step
        pn = 100 + self.master.entries().count()
        if 'id="wait"' in self.response.text:
            self.wait()
        elif "A rail is broken" in task:
            self.do("obstruct")
        elif re.search("Remove (the|its) obstruction", task):
            self.do("remove_obstruction")
        elif "orders single line" in task or "Change the way" in task:
            self.do("work_single_line", pn=pn)
        elif "End single line" in task:
            self.do("end_single_line", certified_by="Sample Engineer", pn=pn)
        elif "has failed" in task:
            self.do("interrupt")
        elif "as messenger" in task:
            self.do("send_messenger", unit="WAP7", waiting=re.findall(r"\d{5}", task), pn=pn)
        elif "Enter its return" in task:
            pn = re.sub(r"\D", "", self.papers.get("Private number", ""))
            self.do(turn.step, granted=re.findall(r"\d{5}", self.papers["Message"]), pn=pn)
        elif "Enter its arrival" in task:
            self.do("train_arrived", unit=self.papers["For"])
        elif "Enter the restoration" in task:
            self.do("restore", still_out=self.trains_heard[1:])
        elif turn.step == "receive":
            self.do(turn.step, pn=self.pn_heard)
        elif turn.step.startswith("grant"):
            self.do(turn.step, train=self.trains_heard[0], pn=pn)
        elif "no such line clear" in task:
            self.do("cancel_inquiry")
        else:
            step = turn.step or ("open_inquiry" if "Express" in task else "")
            self.do(step, train="17058", unit=turn.unit or "17058")
        if self.response.status_code == 200:
            self.look()
