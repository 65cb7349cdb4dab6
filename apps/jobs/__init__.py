"""Background work. The row is the truth: a message only says which row to look at.

Other apps use `apps.jobs.work` (`handler`, `Run`, `enqueue`, `cancel`), `models.Job` and `api.JobSerializer`.
"""
