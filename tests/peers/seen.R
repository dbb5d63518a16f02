# Prints what ape sees in the first tree of each file.
for (path in commandArgs(TRUE)) {
  cat("file\t", path, "\n", sep = "")
  tryCatch({
    read <- if (toupper(readLines(path, 1)) == "#NEXUS") ape::read.nexus else ape::read.tree
    tree <- read(path)
    if (inherits(tree, "multiPhylo")) tree <- tree[[1]]
    tips <- tree$tip.label
    inner <- sapply(ape::prop.part(tree), function(clade) paste(tips[clade], collapse = ","))
    writeLines(paste(c(tips, inner)[tree$edge[, 2]], ":", tree$edge.length, sep = "\t"))
    if (!is.null(tree$node.label))
      writeLines(paste(inner, "label", tree$node.label, sep = "\t")[nzchar(tree$node.label)])
  }, error = function(refusal) cat("refused\n"))
}
