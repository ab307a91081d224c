name: loopbound
description: Reports the Rust functions whose cost grows faster after a pull request, and verifies expected bounds.
branding:
  icon: trending-up
  color: orange

inputs:
  base:
    description: The revision to compare with. By default the target of the pull request; other events are only checked.
    default: ""
  args:
    description: Flags for cargo loopbound that select packages, targets and features, separated by spaces.
    default: --workspace
  deny:
    description: Further changes that fail the job, separated by commas (lost, new).
    default: ""
  working-directory:
    description: The folder of the cargo workspace.
    default: .
  comment:
    description: Whether to keep the result in a pull-request comment. Needs the permission to write to pull requests.
    default: "false"
  token:
    description: The token with which to comment.
    default: ${{ github.token }}

runs:
  using: composite
  steps:
    - id: source
      shell: bash
      run: '"$GITHUB_ACTION_PATH/action/install.sh" key'
    - uses: actions/cache@v4
      with:
        path: ${{ runner.temp }}/loopbound
        key: loopbound-${{ runner.os }}-${{ runner.arch }}-${{ steps.source.outputs.key }}
    - shell: bash
      run: '"$GITHUB_ACTION_PATH/action/install.sh"'
    - shell: bash
      working-directory: ${{ inputs.working-directory }}
      # Inputs travel in the environment, so that none is ever read as shell code.
      env:
        INPUT_BASE: ${{ inputs.base }}
        INPUT_ARGS: ${{ inputs.args }}
        INPUT_DENY: ${{ inputs.deny }}
        INPUT_COMMENT: ${{ inputs.comment }}
        PULL_REQUEST: ${{ github.event.pull_request.number }}
        GH_TOKEN: ${{ inputs.token }}
      run: '"$GITHUB_ACTION_PATH/action/review.sh"'
