"""Threads in machine code that help a caller with the parts of one table.

To wake a thread takes longer than a ratio of polynomials takes on 30,000 points. So a helper keeps
watch for a fraction of a millisecond after its last part, as those of OpenMP do. Then it sleeps,
and after a second it ends. The caller does every part that no helper claims, so it needs none.
"""

import ctypes
import os
from collections.abc import Sequence

from selfsim._kernels.blocks import POINTS_PER_THREAD, allowed_threads
from selfsim._kernels.compiled.processor import MachineCode, Processor, of_python

_LEAST_PART = 4_096  # points
_PAUSES, _LOOKS = 30_000, 1_500_000  # the length of a watch, on x86 and on other processors
_PYTHON = (
    "PyThread_start_new_thread", "PyThread_allocate_lock", "PyThread_acquire_lock_timed",
    "PyThread_release_lock",
)  # fmt: skip

_SOURCE = """
; The loop, rows, columns, output, inputs, their number, which of them vary, and the parts.
%Job = type {{ptr, i64, i64, ptr, ptr, i64, i64, i64}}

@threads = internal global i64 1
@bell = internal global ptr null  ; a lock, which is released to wake one helper
@ringing = internal global i64 0
@alive = internal global i64 0
@awake = internal global i64 0
@owed = internal global i64 0  ; points since helpers were last called for
@taken = internal global i64 0, align 64
@job = internal global %Job zeroinitializer, align 64
@unclaimed = internal global i64 0, align 64
@unfinished = internal global i64 0, align 64
@failed = internal global i64 0

declare i64 @llvm.smin.i64(i64, i64)
{declare_pause}

define internal i1 @part(i64 %n) {{
start:
  %job = load %Job, ptr @job
  %loop = extractvalue %Job %job, 0
  %rows = extractvalue %Job %job, 1
  %columns = extractvalue %Job %job, 2
  %output = extractvalue %Job %job, 3
  %inputs = extractvalue %Job %job, 4
  %count = extractvalue %Job %job, 5
  %varying = extractvalue %Job %job, 6
  %parts = extractvalue %Job %job, 7
  %own = alloca {{ptr, i64}}, i64 %count
  ; One row is divided by its columns, and a table by its rows.
  %is.line = icmp eq i64 %rows, 1
  %length = select i1 %is.line, i64 %columns, i64 %rows
  %before = mul i64 %length, %n
  %after = add i64 %before, %length
  %first = udiv i64 %before, %parts
  %end = udiv i64 %after, %parts
  %share = sub i64 %end, %first
  br label %input
input:
  %k = phi i64 [0, %start], [%k.next, %input]
  %view.at = getelementptr {{ptr, i64}}, ptr %inputs, i64 %k
  %view = load {{ptr, i64}}, ptr %view.at
  %data = extractvalue {{ptr, i64}} %view, 0
  %stride = extractvalue {{ptr, i64}} %view, 1
  %place = call i64 @llvm.smin.i64(i64 %k, i64 1)
  %bits = lshr i64 %varying, %place
  %varies = and i64 %bits, 1
  %along = mul i64 %varies, 8
  %step = select i1 %is.line, i64 %along, i64 %stride
  %skipped = mul i64 %step, %first
  %moved = getelementptr i8, ptr %data, i64 %skipped
  %own.view = insertvalue {{ptr, i64}} %view, ptr %moved, 0
  %own.at = getelementptr {{ptr, i64}}, ptr %own, i64 %k
  store {{ptr, i64}} %own.view, ptr %own.at
  %k.next = add i64 %k, 1
  %goes.on = icmp slt i64 %k.next, %count
  br i1 %goes.on, label %input, label %run
run:
  %own.rows = select i1 %is.line, i64 1, i64 %share
  %own.columns = select i1 %is.line, i64 %share, i64 %columns
  %width = select i1 %is.line, i64 1, i64 %columns
  %offset = mul i64 %first, %width
  %out = getelementptr double, ptr %output, i64 %offset
  %has.nan = call i1 %loop(i64 %own.rows, i64 %own.columns, ptr %out, ptr %own)
  ret i1 %has.nan
}}

; Tells whether a part was left. The job is read only after a claim, which keeps it in place.
define internal i1 @claim() {{
  %left = load atomic i64, ptr @unclaimed monotonic, align 8
  %is.any = icmp sgt i64 %left, 0
  br i1 %is.any, label %try, label %end
try:
  %n = sub i64 %left, 1
  %swap = cmpxchg ptr @unclaimed, i64 %left, i64 %n acquire monotonic
  %has.won = extractvalue {{i64, i1}} %swap, 1
  br i1 %has.won, label %work, label %end
work:
  %has.nan = call i1 @part(i64 %n)
  br i1 %has.nan, label %mark, label %finish
mark:
  store atomic i64 1, ptr @failed monotonic, align 8
  br label %finish
finish:
  atomicrmw sub ptr @unfinished, i64 1 release
  br label %end
end:
  ret i1 %is.any
}}

define internal void @ring() {{
  %alive = load atomic i64, ptr @alive monotonic, align 8
  %awake = load atomic i64, ptr @awake monotonic, align 8
  %any.sleeps = icmp slt i64 %awake, %alive
  br i1 %any.sleeps, label %try, label %end
try:
  %swap = cmpxchg ptr @ringing, i64 0, i64 1 acquire monotonic
  %has.won = extractvalue {{i64, i1}} %swap, 1
  br i1 %has.won, label %ring, label %end
ring:
  %bell = load ptr, ptr @bell
  call void {PyThread_release_lock}(ptr %bell)
  br label %end
end:
  ret void
}}

define internal void @helper(ptr %unused) {{
  br label %wake
wake:
  atomicrmw add ptr @awake, i64 1 monotonic
  call void @ring()  ; each wakes the next
  br label %watch
watch:
  %idle = phi i64 [0, %wake], [%idle.now, %watch]
  %was.busy = call i1 @claim()
  {pause}
  %longer = add i64 %idle, 1
  %idle.now = select i1 %was.busy, i64 0, i64 %longer
  %stays = icmp slt i64 %idle.now, {watch}
  br i1 %stays, label %watch, label %sleep
sleep:
  atomicrmw sub ptr @awake, i64 1 monotonic
  %bell = load ptr, ptr @bell
  %heard = call i32 {PyThread_acquire_lock_timed}(ptr %bell, i64 1000000, i32 0)
  %is.called = icmp eq i32 %heard, 1
  br i1 %is.called, label %called, label %end
called:
  store atomic i64 0, ptr @ringing release, align 8
  br label %wake
end:
  atomicrmw sub ptr @alive, i64 1 monotonic
  ret void
}}

; Wake or start helpers, once enough points have come to repay it. It needs the interpreter's lock.
define void @call_for(i64 %points) {{
start:
  %threads = load atomic i64, ptr @threads monotonic, align 8
  %earlier = atomicrmw add ptr @owed, i64 %points monotonic
  %owed = add i64 %earlier, %points
  %repaid = udiv i64 %owed, {points_per_thread}
  %allowed = sub i64 %threads, 1
  %wanted = call i64 @llvm.smin.i64(i64 %repaid, i64 %allowed)
  %is.due = icmp sgt i64 %repaid, 0
  br i1 %is.due, label %due, label %end
due:
  store atomic i64 0, ptr @owed monotonic, align 8
  %is.allowed = icmp sgt i64 %wanted, 0
  br i1 %is.allowed, label %call, label %end
call:
  call void @ring()
  %present = load atomic i64, ptr @alive monotonic, align 8
  %more = add i64 %present, %wanted
  %goal = call i64 @llvm.smin.i64(i64 %more, i64 %allowed)
  br label %look
look:
  %alive = load atomic i64, ptr @alive monotonic, align 8
  %is.missing = icmp slt i64 %alive, %goal
  br i1 %is.missing, label %begin, label %end
begin:
  atomicrmw add ptr @alive, i64 1 monotonic
  %id = call i32 {PyThread_start_new_thread}(ptr @helper, ptr null)
  %is.refused = icmp eq i32 %id, -1
  br i1 %is.refused, label %undo, label %look
undo:
  atomicrmw sub ptr @alive, i64 1 monotonic
  br label %end
end:
  ret void
}}

; As the loop itself, with a part for each thread. While one caller has the helpers, others do not.
define i1 @share(
  ptr %loop, i64 %rows, i64 %columns, ptr %output, ptr %inputs, i64 %count, i64 %varying
) {{
  %size = mul i64 %rows, %columns
  %threads = load atomic i64, ptr @threads monotonic, align 8
  %is.line = icmp eq i64 %rows, 1
  %length = select i1 %is.line, i64 %columns, i64 %rows
  %most = udiv i64 %size, {least_part}
  %possible = call i64 @llvm.smin.i64(i64 %most, i64 %length)
  %parts = call i64 @llvm.smin.i64(i64 %threads, i64 %possible)
  %repays = icmp sgt i64 %parts, 1
  br i1 %repays, label %try, label %alone
try:
  %swap = cmpxchg ptr @taken, i64 0, i64 1 acquire monotonic
  %has.won = extractvalue {{i64, i1}} %swap, 1
  br i1 %has.won, label %offer, label %alone
offer:
  %j0 = insertvalue %Job poison, ptr %loop, 0
  %j1 = insertvalue %Job %j0, i64 %rows, 1
  %j2 = insertvalue %Job %j1, i64 %columns, 2
  %j3 = insertvalue %Job %j2, ptr %output, 3
  %j4 = insertvalue %Job %j3, ptr %inputs, 4
  %j5 = insertvalue %Job %j4, i64 %count, 5
  %j6 = insertvalue %Job %j5, i64 %varying, 6
  %j7 = insertvalue %Job %j6, i64 %parts, 7
  store %Job %j7, ptr @job
  store atomic i64 0, ptr @failed monotonic, align 8
  store atomic i64 %parts, ptr @unfinished monotonic, align 8
  store atomic i64 %parts, ptr @unclaimed release, align 8
  br label %work
work:
  call i1 @claim()
  %left = load atomic i64, ptr @unfinished acquire, align 8
  %is.done = icmp eq i64 %left, 0
  br i1 %is.done, label %done, label %wait
wait:
  {pause}
  br label %work
done:
  %failed = load atomic i64, ptr @failed monotonic, align 8
  store atomic i64 0, ptr @taken release, align 8
  %any.nan = icmp ne i64 %failed, 0
  ret i1 %any.nan
alone:
  %has.nan = call i1 %loop(i64 %rows, i64 %columns, ptr %output, ptr %inputs)
  ret i1 %has.nan
}}

define void @allow(i64 %threads) {{
  store atomic i64 %threads, ptr @threads monotonic, align 8
  ret void
}}

; At first, and in the child of a fork, there are no helpers and no other callers.
define void @reset() {{
  %bell = call ptr {PyThread_allocate_lock}()
  call i32 {PyThread_acquire_lock_timed}(ptr %bell, i64 0, i32 0)
  store ptr %bell, ptr @bell
  store i64 0, ptr @ringing
  store i64 0, ptr @alive
  store i64 0, ptr @awake
  store i64 0, ptr @taken
  store i64 0, ptr @unclaimed
  ret void
}}
"""

_WHOLE, _ADDRESS = ctypes.c_int64, ctypes.c_void_p
_SHARE = ctypes.CFUNCTYPE(
    ctypes.c_uint8, _ADDRESS, _WHOLE, _WHOLE, _ADDRESS, _ADDRESS, _WHOLE, _WHOLE
)


class Helpers:
    """A helper can outlast any call, so this code is never freed."""

    def __init__(self, processor: Processor) -> None:
        pause = "void @llvm.x86.sse2.pause()"
        source = _SOURCE.format(
            declare_pause=f"declare {pause}" * processor.is_x86,
            pause=f"call {pause}" * processor.is_x86,
            watch=_PAUSES if processor.is_x86 else _LOOKS,
            points_per_thread=POINTS_PER_THREAD,
            least_part=_LEAST_PART,
            **of_python(_PYTHON),
        )
        self.code = MachineCode(source, processor)
        ctypes.pythonapi["Py_IncRef"](ctypes.py_object(self.code))
        self._share = _SHARE(self.code.address("share"))
        self._call_for, self._allow = (
            ctypes.PYFUNCTYPE(None, _WHOLE)(self.code.address(name))
            for name in ("call_for", "allow")
        )
        (reset := ctypes.PYFUNCTYPE(None)(self.code.address("reset")))()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=reset)

    def follow_settings(self) -> None:
        self._allow(allowed_threads())

    def run(
        self, loop: int, shape: Sequence[int], output: int, inputs: int, varying: Sequence[bool]
    ) -> bool:
        """The loop at this address, on a table of this shape. Tells whether there is a nan."""
        rows, columns = shape
        self._call_for(rows * columns)
        bits = varying[0] + 2 * varying[-1]
        return bool(self._share(loop, rows, columns, output, inputs, len(varying), bits) & 1)


_ONLY = dict[None, Helpers]()


def helpers(processor: Processor) -> Helpers:
    """Those of the process. Of two threads that come at once, both get those of the first."""
    return _ONLY.get(None) or _ONLY.setdefault(None, Helpers(processor))
