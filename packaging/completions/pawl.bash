# shellcheck shell=bash
# Pawl knows its own commands and flags. Where it offers nothing, bash completes file names.
_pawl() {
  local line="${COMP_WORDS[*]:1:COMP_CWORD}" word
  COMPREPLY=()
  while IFS= read -r word; do
    [[ -z $word || $word != "${COMP_WORDS[COMP_CWORD]}"* ]] || COMPREPLY+=("$word")
  done < <("${COMP_WORDS[0]}" "[suggest:${#line}]" "$line" 2>/dev/null)
}
complete -o default -F _pawl pawl
