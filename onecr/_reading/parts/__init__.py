"""Which column plays which part. A rule either gives a part, with its evidence, or raises a doubt.

`evidence` holds the tests on values and `roles` the parts given so far. The order is `times`, then
the counts (`by_condition` with `identities` and `lone_counts`, or `by_outcome` with `outcomes`),
then `stresses`. `unknown_causes` finds the failures that have no cause. `independence`, `direction`
and `failure_times` ask whether these are one-shot data at all.
"""
