#!/usr/bin/env bash
# Runs `check` and `diff`: annotations on the lines, a job summary, and a comment if asked for.
# Exits with the highest status of the two.
set -euo pipefail

declare -r marker='<!-- loopbound -->'
declare -a args=()
declare -i status=0
declare base=${INPUT_BASE:-} summary=''
read -ra args <<<"$(tr '\n' ' ' <<<"${INPUT_ARGS:-}")"

review() {
  local -i result=0
  cargo loopbound "$@" ${args[@]+"${args[@]}"} --format github || result=$?
  if ((result > status)); then status=$result; fi
  if ((result > 1)); then
    summary="loopbound could not run \`$1\`; the job's log says why."
  else
    summary=$(cargo loopbound "$@" ${args[@]+"${args[@]}"} --format markdown) || true
  fi
  printf '%s\n\n' "$summary" >>"${GITHUB_STEP_SUMMARY:-/dev/null}"
}

# A checkout has one commit and one branch; the merge base needs the history of two.
fetch_base() {
  local -a depth=() branch=()
  if [[ $(git rev-parse --is-shallow-repository) == true ]]; then depth=(--unshallow); fi
  if [[ $base == origin/* ]] && git check-ref-format "refs/remotes/$base"; then
    branch=("+refs/heads/${base#origin/}:refs/remotes/$base")
  fi
  if ((${#depth[@]} + ${#branch[@]} > 0)); then
    git fetch --quiet --no-tags ${depth[@]+"${depth[@]}"} origin "$(git rev-parse HEAD)" ${branch[@]+"${branch[@]}"}
  fi
}

# Edits the earlier comment, so that a pull request has one at most.
comment() {
  local -r issues=repos/$GITHUB_REPOSITORY/issues
  local earlier
  earlier=$(gh api --paginate "$issues/$PULL_REQUEST/comments" \
    --jq ".[] | select(.user.type == \"Bot\" and (.body | startswith(\"$marker\"))) | .id") || return
  local -a request=(--method POST "$issues/$PULL_REQUEST/comments")
  if [[ -n $earlier ]]; then request=(--method PATCH "$issues/comments/${earlier%%$'\n'*}"); fi
  printf '%s\n%s\n' "$marker" "$summary" | gh api --silent "${request[@]}" --field body=@-
}

review check

if [[ -z $base && -n ${GITHUB_BASE_REF:-} ]]; then base=origin/$GITHUB_BASE_REF; fi
if [[ -n $base ]]; then
  fetch_base || echo '::warning::cannot fetch the base; comparing with what the checkout has'
  review diff "--base=$base" ${INPUT_DENY:+"--deny=${INPUT_DENY// /}"}
  if [[ ${INPUT_COMMENT:-} == true && -n ${PULL_REQUEST:-} ]]; then
    comment || echo '::warning::cannot comment; the token needs "pull-requests: write", which forks do not get'
  fi
fi
exit "$status"
