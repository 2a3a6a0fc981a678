"""Pictures of jobs and studies, drawn with matplotlib from the JSON that the API gives."""
