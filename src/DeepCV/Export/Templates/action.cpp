// A PLUMED action, for versions 2.8 to 2.11.
#include "core/ActionRegister.h"
#include "colvar/Colvar.h"
#include "function/Function.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <string>
#include <vector>

namespace {
namespace generated {
#define CV_EMBEDDED
@CORE@
}

std::string component(int cv) { return "cv" + std::to_string(cv + 1); }

void describeComponents(PLMD::Keywords& keys) {
  for (int cv = 0; cv < CV_COUNT; cv++) keys.addOutputComponent(component(cv), "default", "a learned collective variable");
}
}

namespace PLMD {

#if CV_MOLECULE
class @NAME@ : public Colvar {
  std::vector<double> inputs, gradient;

public:
  static void registerKeywords(Keywords& keys) {
    Colvar::registerKeywords(keys);
    keys.add("atoms", "ATOMS", "the model's atoms, in its order");
    describeComponents(keys);
  }

  explicit @NAME@(const ActionOptions& options) : Action(options), Colvar(options), inputs(CV_INPUTS), gradient(CV_COUNT * CV_INPUTS) {
    std::vector<AtomNumber> numbers;
    parseAtomList("ATOMS", numbers);
    if (numbers.size() != CV_USED) error("ATOMS must list " + std::to_string(CV_USED) + " atoms");
    checkRead();
    for (int cv = 0; cv < CV_COUNT; cv++) {
      addComponentWithDerivatives(component(cv));
      componentIsNotPeriodic(component(cv));
    }
    requestAtoms(numbers);
  }

  void calculate() override {
    double cell[9], values[CV_COUNT], virial[9 * CV_COUNT];
    for (int i = 0; i < CV_INPUTS; i++) inputs[i] = getPosition(i / 3)[i % 3];
    for (int i = 0; i < 9; i++) cell[i] = getBox()(i / 3, i % 3);
    generated::cv_evaluate_used(inputs.data(), cell, values, gradient.data(), virial);
    for (int cv = 0; cv < CV_COUNT; cv++) {
      Value* value = getPntrToComponent(cv);
      const double *g = &gradient[cv * CV_INPUTS], *v = virial + 9 * cv;
      value->set(values[cv]);
      for (int i = 0; i < CV_USED; i++) setAtomsDerivatives(value, i, Vector(g[3 * i], g[3 * i + 1], g[3 * i + 2]));
      setBoxDerivatives(value, Tensor(v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8]));
    }
  }
};
#else
class @NAME@ : public function::Function {
  std::vector<double> inputs, gradient;

public:
  static void registerKeywords(Keywords& keys) {
    Function::registerKeywords(keys);
    if (!keys.exists("ARG")) keys.use("ARG");
    describeComponents(keys);
  }

  explicit @NAME@(const ActionOptions& options) : Action(options), Function(options), inputs(CV_INPUTS), gradient(CV_COUNT * CV_INPUTS) {
    if (getNumberOfArguments() != CV_USED) error("ARG must list " + std::to_string(CV_USED) + " values");
    checkRead();
    for (int cv = 0; cv < CV_COUNT; cv++) {
      addComponentWithDerivatives(component(cv));
      componentIsNotPeriodic(component(cv));
    }
  }

  void calculate() override {
    double values[CV_COUNT];
    for (int i = 0; i < CV_INPUTS; i++) inputs[i] = getArgument(i);
    generated::cv_evaluate_used(inputs.data(), nullptr, values, gradient.data(), nullptr);
    for (int cv = 0; cv < CV_COUNT; cv++) {
      Value* value = getPntrToComponent(cv);
      value->set(values[cv]);
      for (int i = 0; i < CV_INPUTS; i++) setDerivative(value, i, gradient[cv * CV_INPUTS + i]);
    }
  }
};
#endif

PLUMED_REGISTER_ACTION(@NAME@, @QUOTED_NAME@)

}
