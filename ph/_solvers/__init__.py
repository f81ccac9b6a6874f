"""From the sparse form to a proved solution. Nothing here knows names, files or Cournot terms."""
