"""Learning while serving requests. Run as a module, this is the process that does one fit."""

import logging
import os
import pickle
import subprocess
import sys
import threading

from sgrrt_ros.core.errors import InputError, SgrrtError
from sgrrt_ros.planning.experience.fitting import FitSettings, fit_experience
from sgrrt_ros.planning.experience.history import History
from sgrrt_ros.planning.experience.learned_mixtures import Experience, load_experience, save_experience
from sgrrt_ros.robot.model import Robot

_log = logging.getLogger(__name__)


class OnlineLearner:
    """Learns from the requests that a node serves.

    Requests use its `experience`, and record into its `history`. Fits run in another process at a low priority, since
    in a thread they would hold the GIL and delay requests.

    Args:
        robot: The planner's robot.
        path: The file to save and load, or "". If it exists, it is loaded at once.
        capacity: That of the history. With 0 there is none, and nothing is learned.
        refit_every: The number of new colliding samples after which the mixtures are fitted again.
    """

    def __init__(self, robot: Robot, path: str, capacity: int, refit_every: int) -> None:
        self._robot, self._path, self._capacity, self._refit_every = robot, path, capacity, refit_every
        self._fitting, self._swapping, self._due = threading.Lock(), threading.Lock(), threading.Event()
        self._process: subprocess.Popen[bytes] | None = None
        self._closing = False
        self._replace(load_experience(path, robot) if path and os.path.lexists(path) else None)
        if capacity:
            threading.Thread(target=self._refit_when_due, daemon=True).start()

    def refit_if_due(self) -> None:
        """Have the mixtures refitted in the background, if enough has been recorded since the last time."""
        if self._unfitted() >= self._refit_every:
            self._due.set()

    def save(self) -> str:
        """Fit any new samples, write the file, and return a message for the user."""
        path = self._file()
        self._refit()
        if (experience := self.experience) is None:
            raise InputError(f"nothing has been learned, so '{path}' was left as it is")
        save_experience(experience, path)
        return f"saved {experience} to '{path}'"

    def load(self) -> str:
        """Replace the experience by the file's, and return a message for the user."""
        self._replace(experience := load_experience(self._file(), self._robot))
        return f"loaded {experience} from '{self._path}'"

    def reset(self) -> str:
        """Forget the history and the experience, and return a message for the user. The file stays."""
        self._replace(None)
        return "forgot the history and the mixtures"

    def close(self) -> None:
        """Abandon a fit that is under way."""
        self._closing = True
        self._due.set()
        if self._process is not None:
            self._process.kill()

    def _file(self) -> str:
        if not self._path:
            raise InputError("the parameter experience_file is not set")
        return self._path

    def _unfitted(self) -> int:
        return 0 if self.history is None else self.history.recorded - self._fitted

    def _replace(self, experience: Experience | None) -> None:
        history = History(self._robot, self._capacity) if self._capacity else None
        if history is not None and experience is not None:
            history.recall(experience)
        with self._swapping:
            self.experience, self.history, self._fitted = experience, history, history.recorded if history else 0

    def _refit_when_due(self) -> None:
        while self._due.wait() and not self._closing:
            self._due.clear()
            try:
                self._refit(self._refit_every)
            except (SgrrtError, OSError) as error:
                _log.warning("%s", error)

    def _refit(self, least_new: int = 1) -> None:
        with self._fitting:
            if (history := self.history) is None or self._unfitted() < least_new or self._closing:
                return
            recorded, arguments = history.recorded, pickle.dumps((history.identity, *history.samples()))
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__], stdin=pipe, stdout=pipe, stderr=pipe
            )
            os.setpriority(os.PRIO_PROCESS, self._process.pid, 19)
            answer, complaint = self._process.communicate(arguments)
            with self._swapping:
                if self.history is history and not self._closing:  # otherwise a reset or a load came in between
                    self._fitted = recorded
                    if self._process.returncode:
                        raise SgrrtError(f"refitting failed: {complaint.decode(errors='replace')[-300:]}")
                    self.experience = pickle.loads(answer)


if __name__ == "__main__":
    identity, colliding, nodes, paths = pickle.load(sys.stdin.buffer)
    pickle.dump(fit_experience(identity, colliding, nodes, paths, FitSettings()), sys.stdout.buffer)
