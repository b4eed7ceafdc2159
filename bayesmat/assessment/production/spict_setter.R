# Source this file after making your input list, and before fit.spict(). It says which list it set.
# For any other list: my_list <- with_spict_priors(my_list)
with_spict_priors <- local({
  priors <- spict.priors
  function(inp) {
    inp$priors[names(priors)] <- priors
    inp
  }
})

local({
  # source() runs a file in the workspace, even when a function calls it, so look where it was called from.
  places <- list(parent.env(environment()))
  for (i in seq_len(sys.nframe())) {
    if (identical(sys.function(i), base::source) && identical(places[[length(places)]], globalenv())) {
      places <- c(sys.frame(sys.parents()[i]), places)
    }
  }
  held <- function(name, place) tryCatch(get(name, place, inherits = FALSE), error = function(e) NULL)
  is_input <- function(name, place) {
    value <- held(name, place)
    is.list(value) && (name == "inp" || "obsC" %in% names(value))
  }
  for (place in places) {
    found <- Filter(function(name) is_input(name, place), ls(place))
    if (length(found)) break
  }
  name <- if (length(found) == 1) found else "inp"
  if (length(found) && !name %in% found) {
    stop("No priors were set: there are several SPiCT lists (", toString(found), "). Choose one with ",
         found[1], " <- with_spict_priors(", found[1], ")", call. = FALSE)
  }
  assign(name, with_spict_priors(if (length(found)) held(name, place) else list()), envir = place)
  if (!length(found)) {
    warning("No SPiCT input list was found, so the priors are in a new list, inp. Add your data to it, or use ",
            "my_list <- with_spict_priors(my_list)", call. = FALSE, immediate. = TRUE)
  } else if (length(found) > 1) {
    warning("The priors were set in inp, and not in ", toString(setdiff(found, name)), call. = FALSE, immediate. = TRUE)
  } else {
    message("The priors logr and logn were set in ", name, ".")
  }
})
