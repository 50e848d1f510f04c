function __pawl_offers
    set -l line (string replace -r '^\s*\S+\s+' '' -- (commandline -cp))
    pawl "[suggest:"(string length -- "$line")"]" "$line" 2>/dev/null
end
complete -c pawl -a '(__pawl_offers)'
