"""Run a survey on a Dask cluster, and keep it in a folder so that it can resume."""

from distributed import Client, LocalCluster

import nlm_plugin as nlm

if __name__ == "__main__":  # Dask's workers import this file again
    # For a cluster of several machines, pass its scheduler's address to Client instead.
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        survey = nlm.survey(4, 12, ensemble="all", out="ququart-survey", executor=client)
    print(survey)

    # The cluster decides how soon the numbers come, and not what they are.
    alone = nlm.survey(4, 12, ensemble="all")
    print("The same as in one process:", survey.to_dict() == alone.to_dict())
