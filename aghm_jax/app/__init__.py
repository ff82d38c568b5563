"""The planner's app: a local server, its workers, and the screens in `web/`.

The browser holds a model as files and flags, and each task calls what the command of that name calls. It may import
`planning` and all below that, but not `api` or `cli`. JAX loads only in a worker that searches.
"""
