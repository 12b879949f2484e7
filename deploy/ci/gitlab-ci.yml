# A nightly job for GitLab CI. Set these variables in the project, and add a pipeline schedule:
#
#   VERIFIER_IMAGE          the image from deploy/image/build, in your registry
#   FENCEWRIGHT_CLUSTER     the coordinator's URL; without it the suite runs on the runner
#   FENCEWRIGHT_TOKEN_FILE  a token with the role `user`, as a variable of type File
#   FENCEWRIGHT_TLS_CA      ca.pem, as a variable of type File

verify:
  image:
    name: $VERIFIER_IMAGE
    entrypoint: [""]
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
  # Two runs at once would race for the baseline.
  resource_group: fencewright-nightly
  script:
    - nightly reports suite.toml
  # Tasks that reach a limit give a warning. Errors and regressions fail.
  allow_failure:
    exit_codes: [2]
  cache:
    key: fencewright-baseline-$CI_COMMIT_REF_SLUG
    paths: [reports/baseline.jsonl]
    when: always
  artifacts:
    when: always
    expire_in: 30 days
    paths: [reports]
    reports:
      junit: reports/junit.xml
