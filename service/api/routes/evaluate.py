"""The objective of given solutions."""

from fastapi import APIRouter, Response

from service.api import examples, work
from service.api.access import Owner
from service.api.answers import JsonBytes
from service.api.bodies import Body
from service.api.context import Context
from service.api.openapi import json_body
from service.specs.evaluation import EvaluationSpec
from service.specs.results import Evaluation

router = APIRouter(tags=["evaluate"])


@router.post(
    "/v1/evaluate", response_model=Evaluation, openapi_extra=json_body(EvaluationSpec, examples.EVALUATIONS)
)
async def evaluate(context: Context, owner: Owner, body: Body) -> Response:
    """Score solutions under their best assignment, without a job."""
    lookups = context.lookups(owner)
    return JsonBytes(
        await context.offload(work.evaluation_json, body, context.limits, lookups, size=len(body))
    )
