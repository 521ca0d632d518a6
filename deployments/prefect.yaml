# The three deployments on a work pool, for teams that already run Prefect workers.
# `opsforecast serve` needs none of this. docs/how-to/deployment.md has the commands.
name: opsforecast

definitions:
  pool: &pool
    name: opsforecast
  # Workers start runs in a temporary folder, so this must be an absolute path on the worker.
  parameters: &parameters
    project: "{{ $OPSFORECAST_PROJECT }}"

# The worker has the package installed, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $OPSFORECAST_PROJECT }}"

# Keep the schedules equal to [schedule] in opsforecast.toml, by which a missed issue is recognised.
deployments:
  - name: pool
    entrypoint: opsforecast.flows.nightly.nightly
    parameters: *parameters
    work_pool: *pool
    schedules:
      - cron: "30 2 * * *"
        timezone: UTC

  - name: pool
    entrypoint: opsforecast.flows.monthly.monthly
    parameters: *parameters
    work_pool: *pool
    schedules:
      - cron: "0 7 10 * *"
        timezone: UTC
        parameters:
          only_if_owed: true

  - name: pool
    entrypoint: opsforecast.flows.rerun.rerun
    parameters: *parameters
    work_pool: *pool

  # Where a bulletin has `approval = true`:
  # - name: pool
  #   entrypoint: opsforecast.flows.approve.approve
  #   parameters: *parameters
  #   work_pool: *pool
