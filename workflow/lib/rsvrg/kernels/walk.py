"""SGD and SVRG on a dense matrix: lay out the arrays, and feed the kernel in `dense`.

The kernel steps on the leading columns of the matrix, which we call the head. Usually that is all
of them. But if the columns are orthogonal and the last ones are tiny, those form a tail, whose part
of x is brought up to date only now and then. `tail` explains how.
"""

from bisect import bisect
from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels import tail
from rsvrg.kernels.indices import use_compiled_generator
from rsvrg.kernels.layouts import SIDES, WIDTH, aligned_zeros, padded
from rsvrg.kernels.native import Kernel

MOST_STEPS_PER_CALL = 1 << 17
LONGEST_INTERPOLATION = 100_000  # the most steps between two exact distances
FAR_APART = 10_000  # With this many steps between two marks, forming each x costs little.
ORTHOGONALITY_TOLERANCE = 1e-13  # relative to σ_1²


class Walk(Iterator[Array]):
    """The iterates of SGD or SVRG on the rows of a dense matrix, from x = 0.

    It yields x at each mark, with a column for each right-hand side.

    Parameters
    ----------
    matrix : array, shape (n, m)
        A.
    data : array, shape (n, right-hand sides)
        y.
    step : float
        The paper's c₀.
    inner : int
        The number of steps between two of SVRG's full gradients, or 0 for SGD.
    stream : IndexStream
        The row for each step.
    marks : iterable of int
        The step counts at which x is wanted. They must not decrease.
    decay : float
        In epoch e = 1, 2, ... the step is divided by e^decay.

    Attributes
    ----------
    head : int
        The number of leading columns that the kernel steps on.
    """

    def __init__(
        self,
        matrix: Array,
        data: Array,
        step: float,
        inner: int,
        stream: IndexStream,
        marks: Iterable[int],
        decay: float = 0.0,
    ) -> None:
        self._matrix = matrix
        self._data = data
        self._step = float(step)
        self._decay = float(decay)
        self._inner = int(inner)
        self._stream = stream
        use_compiled_generator(stream)

        if not isinstance(marks, np.ndarray):
            marks = list(marks)
        self._marks = np.array(marks, np.int64)  # the marks that are still to come
        self._done = 0  # the number of steps taken

        self._squared_norms = _squared_norms_if_orthogonal(matrix)
        self._orthogonal = len(self._squared_norms) > 0
        self._diagonal_svrg = self._inner != 0 and self._orthogonal and _is_diagonal(matrix)
        self.head, self._lag = self._choose_head()

        # These wait for the first step, since `squared_distances` may choose another head.
        self._kernel: Kernel | None = None
        self._tail: tail.Tail | None = None

    def __next__(self) -> Array:
        if len(self._marks) == 0:
            raise StopIteration
        return self.stack(1)[0]

    def stack(self, count: int) -> Array:
        """Compute several iterates at once, without a Python call for each.

        Parameters
        ----------
        count : int
            How many are wanted. If fewer marks are left, it returns the iterates at those.

        Returns
        -------
        array, shape (iterates, m, right-hand sides)
            x at each of the next marks.
        """
        if self._kernel is None:
            self._lay_out()
        marks = self._marks[:count]
        self._marks = self._marks[count:]
        if self._tail is None:
            return self._step_to(marks)

        # The tail must be noted at each mark, so the kernel has to return there.
        heads = np.empty((len(marks), self.head, self._data.shape[1]))
        for number, mark in enumerate(marks):
            heads[number : number + 1] = self._step_to(marks[number : number + 1])
            self._tail.note(mark)
        return np.hstack([heads, self._tail.noted()])

    def squared_distances(self, truth: Array) -> tuple[Array, Array]:
        """Run to the end and measure x on the way, where the first marks are too close to form x.

        Call it in place of iterating, and before any step is taken.

        Parameters
        ----------
        truth : array, shape (m, right-hand sides)
            The point to measure from.

        Returns
        -------
        distances : array
            ‖x - truth‖² at each mark.
        last : array, shape (m, right-hand sides)
            x at the last mark.
        """
        marks = self._marks
        restart = self._restart_position()
        if restart is None:
            return self._interpolated_distances(marks, truth)

        close_marks = marks[: restart + 1]
        distances, x_at_restart = self._interpolated_distances(close_marks, truth)

        # The rest is a walk from 0 on the residual. It interpolates nothing, so its head can be
        # shorter.
        later_marks = marks[restart + 1 :] - marks[restart]
        residual = self._data - self._matrix @ x_at_restart
        rest = Walk(self._matrix, residual, self._step, self._inner, self._stream, later_marks)
        x = x_at_restart + rest.stack(len(later_marks))
        later_distances = np.sum((x - truth) ** 2, axis=(1, 2))
        return np.append(distances, later_distances), x[-1]

    def _restart_position(self) -> int | None:
        """Find the first mark that is far from the next one, and where a new walk can take over."""
        if self._decay:  # A new walk would start with the first step length again.
            return None

        suitable = np.diff(self._marks) >= FAR_APART
        if self._inner:  # A new walk starts with a full gradient.
            suitable &= self._marks[:-1] % self._inner == 0
        return int(suitable.argmax()) if suitable.any() else None

    def _interpolated_distances(self, marks: Integers, truth: Array) -> tuple[Array, Array]:
        """Measure the head at every mark, and interpolate the tail's share of the distance."""
        if self._lag:
            # Only columns that take up almost no noise move smoothly enough to be interpolated.
            self.head, self._lag = self._choose_head(tail.negligible_from(self._squared_norms))
        self._lay_out()

        head_distances = []
        exact_marks = [0]  # where the tail's share is computed
        remaining = marks
        while len(remaining):
            # The tail's share changes fastest at the start, so the batches grow with the run.
            reach = self._done + min(self._done // 4, LONGEST_INTERPOLATION)
            count = max(1, int(remaining.searchsorted(reach, "right")))
            batch = remaining[:count]
            remaining = remaining[count:]

            heads = self._step_to(batch)
            differences = (heads - truth[: self.head]).reshape(len(heads), -1)
            head_distances.append(np.einsum("ij,ij->i", differences, differences))
            if self._tail is not None:
                self._tail.note(batch[-1])
                exact_marks.append(batch[-1])

        distances = np.concatenate(head_distances)
        if self._tail is None:
            return distances, heads[-1]

        tails = self._tail.noted()
        true_tail = truth[self.head :]
        share_at_start = np.sum(true_tail**2)
        later_shares = np.sum((tails - true_tail) ** 2, axis=(1, 2))
        shares = np.interp(marks, exact_marks, [share_at_start, *later_shares])
        return distances + shares, np.vstack([heads[-1], tails[-1]])

    def _choose_head(self, shortest: int = 0) -> tuple[int, int]:
        """Return the length of the head, and the tail's lag. That is 0 if there is no tail."""
        if self._diagonal_svrg or not self._orthogonal:
            return self._matrix.shape[1], 0
        return tail.split(self._squared_norms, len(self._data), self._step, self._inner, shortest)

    def _lay_out(self) -> None:
        """Allocate the kernel's arrays, and the tail that shares two of them."""
        sides = self._data.shape[1]
        sides_at_once = 1 if sides == 1 or self._diagonal_svrg else SIDES
        rows = padded(self._matrix[:, : self.head], WIDTH)
        target = padded(self._data, sides_at_once)
        projections = rows.T @ target
        coefficients = aligned_zeros(*target.shape)

        # The state is the anchor, u and the drift.
        self._state = aligned_zeros(3, rows.shape[1] // WIDTH, target.shape[1], WIDTH)
        self._kernel = Kernel(
            "dense",
            rows,
            target,
            self._squared_norms[: self.head],
            projections,
            self._diagonal_svrg,
            self._step,
            self._decay,
            self._inner,
            self._state,
            coefficients,
        )
        if self._lag:
            self._tail = tail.Tail(
                columns=self._matrix[:, self.head :],
                lag=self._lag,
                target=target[:, :sides],
                coefficients=coefficients[:, :sides],
                step=self._step,
                is_svrg=self._inner > 0,
            )

    def _step_to(self, marks: Integers) -> Array:
        """Step to each mark, and return the head of x there."""
        assert self._kernel is not None
        heads = np.empty((len(marks), self.head, self._data.shape[1]))
        if len(marks) == 0:
            return heads
        if marks[0] == self._done:  # The kernel writes x only after a step.
            heads[marks == self._done] = self._current_head()

        last = int(marks[-1])
        while self._done < last:
            end = min(last, self._done + MOST_STEPS_PER_CALL)
            if self._tail is not None:
                if self._done == self._tail.next_update:
                    self._tail.update(self._done)
                end = min(end, self._tail.next_update)

            indices = np.concatenate(list(self._stream.take(end - self._done)))
            due = slice(bisect(marks, self._done), bisect(marks, end))
            self._kernel(self._done, indices, marks[due], heads[due])
            self._done = int(end)
        return heads

    def _current_head(self) -> Array:
        """Read the head of x = anchor + u out of the kernel's layout."""
        x = self._state[:2].sum(axis=0)
        padded_sides = x.shape[1]
        columns = x.transpose(0, 2, 1).reshape(-1, padded_sides)
        return columns[: self.head, : self._data.shape[1]]


def _is_diagonal(matrix: Array) -> bool:
    n, m = matrix.shape
    return n == m and bool(np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()))


def _squared_norms_if_orthogonal(matrix: Array) -> Array:
    """Return the columns' squared norms if they are orthogonal, and otherwise an empty array.

    They are orthogonal in the singular basis. Forming AᵀA would cost too much, so we test whether
    it acts as its diagonal does on one irregular vector.
    """
    squared_norms = np.einsum("ij,ij->j", matrix, matrix)
    probe = np.cos(np.arange(len(squared_norms)) ** 2)
    off_diagonal = matrix.T @ (matrix @ probe) - squared_norms * probe
    if np.abs(off_diagonal).max() <= ORTHOGONALITY_TOLERANCE * squared_norms.max():
        return squared_norms
    return np.empty(0)
