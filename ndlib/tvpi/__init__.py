"""Systems with two variables per inequality (2VPI), and deterministic MDPs (Section 4).

A row of a monotone system is an arc ``y[v] <= cost + gain * y[w]`` of a *network*, and a *label*
is an upper bound on a variable. Each file directly in this folder is a step of the paper:

reduction     from 2VPI to a monotone network, by doubling the variables (the appendix)
grapevine     Algorithm 2, round by round
phases        Algorithm 3, which finds the greatest labels, with one Newton run for each node
dijkstra      Algorithm 4, which stands in for Grapevine in a DMDP
greatest      the greatest labels: by Algorithm 3, after policy iteration if the method is "auto"
completion    from those labels, where they are infinite, to a finite solution (the appendix)

Whatever surrounds them is in a folder:

model/        the input: system, sources, rows, matrices, parser, slips, objective, process,
              chance
calls/        solve, bounds, optimize, dmdp; their parts: common, weak, strict, extremes,
              irreducible, pinning; for rounded data: gains, cycle_gains, loosening, last_digits
answers/      results, optimum, certificates, proofs
engine/       the arrays and kernels on which the steps run: network, labels, split, conflicts,
              evaluation, policies, strategy; the number types and their errors: precision, radii
verify/       the checkers, which use nothing of the engine: rows, points, enclosure, farkas,
              ranges, dmdp

The way of one solve, from `calls.solve.solve`:

1. read the arguments     calls.common.read_arguments
2. reduce                 reduction.reduce               in calls.weak, which reads < as <=
3. find the labels        greatest.maximal_solution      and repeats these three steps with
4. complete               completion.finite_solution     more digits if rounding leaves a doubt
5. tighten strict rows    calls.strict.meet_strict_rows
6. check                  calls.common.checked           in calls.gains, which starts again if the
                                                         answer rests on a rounded gain of 1
"""
