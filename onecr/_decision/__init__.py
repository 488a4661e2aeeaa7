"""Whether the devices are reliable enough, and what to test next.

==========================  ==================================================================
`verdict`                   `decide`, and the `Decision` that it returns. Read this first.
`judgement`                 The steps of a verdict, and its words.
`request`, `analysis`       What is asked, and one fit that answers it.
`basis`, `exact`            Which fit is trusted, and the exact bound if none is.
`doubts`                    The checks of an answer.
`rivals`, `*_rivals`        The other analyses that they ask.
`answers`, `findings`       One analysis's answer, and what the checks have found.
`diagnosis`, `hypotheses`   Whether the model fits, and the tests that a command is asked for.
`next_test`                 `next_test`, and the `NextTest` that it returns.
`proposal`, `planner`       The steps of a plan and its words; the search for its size.
`plan_risks`, `plan_file`   What a plan risks, and its form to fill in.
`wording`                   Phrases that the terminal and the report share.
==========================  ==================================================================
"""
