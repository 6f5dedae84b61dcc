"""Systems with two variables per inequality, and deterministic MDPs (Section 4).

Public calls         solver, ranges, dmdp; their inputs are system, parser and process
The paper's steps    reduction, grapevine, phases, dijkstra, greatest, completion
Answers              results, certificates
engine/              the arrays and kernels on which those steps run
verify/              the checkers, which use none of it
"""
