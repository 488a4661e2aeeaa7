"""Whether the devices are reliable enough, and what to test next.

==========================  ==================================================================
`verdict`                   `decide`, and the `Decision` that it returns. Read this first.
`request`, `analysis`       What is asked, and one fit that answers it.
`basis`, `exact`            Which fit is trusted, and the exact bound if none is.
`doubts`, `rivals`          The checks of an answer, and the other analyses that they ask.
`answers`, `findings`       One analysis's answer, and what the checks have found.
`diagnosis`, `hypotheses`   Whether the model fits, and the tests that a command is asked for.
`next_test`, `planner`      The next test, and the search for its size and its plan.
`plan_risks`, `plan_file`   What a plan risks, and its form to fill in.
`wording`                   Shared phrases, and advice in the words of Python or of a command.
==========================  ==================================================================
"""
