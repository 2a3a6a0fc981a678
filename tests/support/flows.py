"""The shortest path through a running service."""

BENCHMARK_JOB = {
    "problem": {"kind": "uploaded", "function": "F1", "environments": [{"shift": [0]}, {"shift": [2]}]},
    "solutions": 1,
    "algorithm": "roms-de",
    "budget": {"evaluations": 2000},
    "seed": 0,
}


def objective_of_a_small_job(url):
    """1.0, from a service that works."""
    import httpx

    with httpx.Client(base_url=url, timeout=120, trust_env=False) as http:
        job = http.post("/v1/jobs", json=BENCHMARK_JOB).raise_for_status().headers["Location"]
        assert http.get(job, params={"wait": 60}).json()["status"] == "succeeded"
        return http.get(f"{job}/result").json()["objective"]
