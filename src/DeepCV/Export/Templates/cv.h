#ifndef DEEPCV_CV_H
#define DEEPCV_CV_H

#define CV_COUNT @COUNT@
#define CV_FEATURES @FEATURES@
/* 1 for a function of atoms, which have three coordinates each; 0 for a function of a table's columns. */
#define CV_MOLECULE @MOLECULE@
/* All atoms or columns, and those that the model reads. */
#define CV_TOTAL @TOTAL@
#define CV_USED @USED@
#define CV_EACH (CV_MOLECULE ? 3 : 1)
#define CV_INPUTS (CV_EACH * CV_USED)

#ifndef CV_EMBEDDED
#ifdef __cplusplus
extern "C" {
#endif

/* The position, from 0, of each atom or column that the model reads. */
extern const int cv_indices[CV_USED];

/* The functions keep no state, so any thread may call them. Lengths are in nm.
   input:    x, y and z of all CV_TOTAL atoms, or one whole row of the table.
   cell:     the three cell vectors, one after another; NULL without a periodic cell.
   values:   receives the CV_COUNT CVs.
   gradient: NULL, or receives each CV's gradient in turn, laid out as the input. */
void cv_evaluate(const double *input, const double *cell, double *values, double *gradient);

/* The same on the CV_INPUTS numbers of cv_indices alone. With a gradient, virial is NULL or receives
   nine numbers for each CV: minus the sum over atoms of position (rows) times gradient (columns). */
void cv_evaluate_used(const double *input, const double *cell, double *values, double *gradient, double *virial);

/* The layers alone, from the CV_FEATURES features. */
void cv_from_features(const double *features, double *values, double *gradient);

#ifdef __cplusplus
}
#endif
#endif
#endif
