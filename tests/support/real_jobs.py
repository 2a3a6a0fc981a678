"""Jobs that real workers can run, submitted without the API."""

from tests.support.processes import eventually

OWNER = "default"


def job_spec(algorithm="roms-de", *, dimension=30, seed=1, **budget):
    """With no budget, a job that runs until it is stopped."""
    problem = {"kind": "benchmark", "function": "F10", "environments": 8, "dimension": dimension, "seed": 1}
    budget = budget or {"evaluations": 10**12}
    return {"problem": problem, "solutions": 2, "algorithm": algorithm, "budget": budget, "seed": seed}


def quick_spec():
    return job_spec(dimension=2, evaluations=2000)


def prepared(spec, **fields):
    from service.limits import Limits
    from service.specs.jobs import prepare
    from service.storage.records import NewJob

    job = prepare(spec, Limits())
    return NewJob(name=job.name, summary=job.summary, spec=job.spec_json, problem=job.problem_blob, **fields)


def submit(store, spec):
    return store.jobs.create(OWNER, prepared(spec)).id


def await_job(store, job_id, condition=lambda job: job.ended, seconds=120):
    return eventually(lambda: condition(job := store.jobs.get(OWNER, job_id)) and job, seconds)


def outcome(store, job_id):
    """The result and the trace of a job that succeeds, without their timings."""
    import json

    job = await_job(store, job_id)
    assert job.status == "succeeded", job
    return _untimed(json.loads(store.jobs.result(OWNER, job_id)), store.jobs.trace(OWNER, job_id))


def undisturbed_outcome(store, job_id):
    """The same from one run of the stored spec in this process."""
    import json

    from roms_engine.run import Run
    from service.specs.jobs import load_plan
    from service.specs.results import result_json

    run = Run(load_plan(store.jobs.spec(OWNER, job_id), store.jobs.problem(OWNER, job_id)))
    run.advance()
    return _untimed(json.loads(result_json(run.plan, run.result())), run.trace)


def _untimed(result, trace):
    return result | {"seconds": None}, [(point.evaluations, point.objective, point.phase) for point in trace]
