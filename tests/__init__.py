# The test settings clear every AFSCREEN_ variable, so the folder of databases is looked up before they load.
import datasets.location  # noqa: F401
