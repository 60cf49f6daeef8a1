"""JupyterHub for a department. Install gplab in the environment that the users' servers run in.

Add your own authenticator and spawner. The limits need a spawner that enforces them, such as
SystemdSpawner or KubeSpawner.
"""

c = get_config()  # noqa: F821, which JupyterHub provides

# Each student gets a copy of the course. Later starts add what is missing, and keep their edits.
c.Spawner.cmd = [
    "sh",
    "-c",
    'gplab lectures gplab-lectures --no-browser; exec jupyterhub-singleuser "$@"',
    "sh",
]
c.Spawner.default_url = "/lab/tree/gplab-lectures"
c.Spawner.environment = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
c.Spawner.mem_limit = "2G"
c.Spawner.cpu_limit = 1
