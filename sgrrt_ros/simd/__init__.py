"""The tools with which the hot loops are written in Python and compiled by Numba to vector instructions.

These words are used throughout the package:

- A *kernel* is a compiled function. It trusts its arguments, so the Python that calls it validates them.
- A *lane* is one float32 of a vector register. A `Vec` has `LANES` of them (4, 8 or 16, by the CPU) and holds one
  quantity for that many things at once, such as the x coordinate of a link in `LANES` configurations. A `Config` uses
  its lanes differently: it is one point in joint space, with one joint in each lane.
- A *mask* is an int whose bit i stands for lane i. Comparing vectors gives a mask, which is true if any lane is set. To
  visit its lanes, a loop takes `first_lane(mask)` and then clears that bit with `mask &= mask - 1`.
- A *block* is `LANES` consecutive items of a list, stored with one vector per quantity. Item k is in lane k % LANES of
  block k // LANES.
- A *table* is a `Struct`: a record with named fields that Python fills and kernels read. A `Span` is an array in one.
  Fields named `first_x` and `end_x` give a range of indices that excludes its end.
- A name that ends in 2, such as `distance2`, is a square.

`vectors`, `algebra` and `intrinsics` have the operations, and `layout` and `pointers` have the tables. `compiler` has
the decorators that make a kernel, `cache` keeps the machine code on disk, and `target` describes the CPU.
"""
