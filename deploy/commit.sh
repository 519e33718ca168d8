#!/bin/sh
# Prints the commit that the clone in this directory is at, or nothing outside a clone.
# The Dockerfile names the image's version with it. It needs only the three paths of
# .git that .dockerignore lets in, and so cannot tell whether a file has been edited.
[ -f .git/HEAD ] || exit 0
ref=$(sed 's/^ref: //' .git/HEAD)
case $ref in
  refs/*) cat ".git/$ref" 2>/dev/null || grep " $ref\$" .git/packed-refs 2>/dev/null ;;
  *) echo "$ref" ;;
esac | cut -c1-7
