//! Theory, generator studies, result files, plots and the reproduction.
