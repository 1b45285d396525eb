// The two PLUMED actions of a leg. GromacsLeg.cs writes their input, and cuts their files to the checkpoint before each start.
// GROMACS computes a checkpoint's step again when it goes on, so nothing is written for the step FROM.
#include "core/ActionRegister.h"
#include "core/ActionPilot.h"
#include "colvar/Colvar.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <cstring>
#include <fstream>
#include <string>

#include "flattening.h"
#include "opes.h"

namespace PLMD {
namespace {

void require(Keywords& keys, std::initializer_list<const char*> names) {
  for (const char* name : names) keys.add("compulsory", name, "see GromacsLeg.cs");
}

std::ofstream openText(const char* name, std::ios::openmode mode) {
  std::ofstream file(name, mode);
  file.precision(17);
  return file;
}

void flushOrFail(std::ofstream& file, const char* name) {
  if (!file.flush()) plumed_merror(std::string(name) + " cannot be written: " + std::strerror(errno));
}

// A frame's temperature, its energy, which no weight needs without a ladder, and its bias.
void writeRecord(double kelvin, double bias) {
  std::ofstream record("record.dat", std::ios::app);
  record << std::fixed << kelvin << " 0 " << bias << '\n';
  flushOrFail(record, "record.dat");
}

}

// Writes all atoms as TRR, which can be cut back to any frame. It also holds the leg's lock, and stops the run when its input ends.
class DeepCvFrames : public ActionAtomistic, public ActionPilot {
  long from = 0, origin = 0;
  double kelvin = 0;
  bool isBiased = false, watchesInput = getenv("DEEPCV_WATCH_INPUT") != nullptr;
  std::string bytes;

  void putInteger(uint32_t number) {
    for (int shift = 24; shift >= 0; shift -= 8) bytes.push_back(number >> shift);
  }

  void putReal(float number) {
    uint32_t bits;
    std::memcpy(&bits, &number, sizeof bits);
    putInteger(bits);
  }

public:
  static void registerKeywords(Keywords& keys) {
    Action::registerKeywords(keys);
    ActionPilot::registerKeywords(keys);
    ActionAtomistic::registerKeywords(keys);
    keys.add("atoms", "ATOMS", "all of them");
    require(keys, {"STRIDE", "FROM", "ORIGIN", "KELVIN"});
    keys.addFlag("BIASED", false, "whether DEEPCV_BIAS writes the record");
  }

  explicit DeepCvFrames(const ActionOptions& options) : Action(options), ActionAtomistic(options), ActionPilot(options) {
    std::vector<AtomNumber> numbers;
    parseAtomList("ATOMS", numbers);
    parse("FROM", from), parse("ORIGIN", origin), parse("KELVIN", kelvin), parseFlag("BIASED", isBiased);
    checkRead();
    requestAtoms(numbers);
    if (flock(open("lock", O_WRONLY | O_CREAT, 0666), LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK) error("another job is running this leg");
  }

  void calculate() override {}

  void apply() override {}

  // PLUMED asks for this from 2.10.
  bool actionHasForces() { return false; }

  void update() override {
    pollfd input = {STDIN_FILENO, POLLIN, 0};
    if (watchesInput && poll(&input, 1, 0) > 0) watchesInput = false, raise(SIGTERM);
    if (getStep() <= std::max(from, origin)) return;

    const uint32_t atoms = getNumberOfAtoms(), frame = (getStep() - origin) / getStride();
    bytes.clear();
    for (uint32_t number : {1993, 13, 12}) putInteger(number);
    bytes += "GMX_trn_file";
    for (uint32_t number : {0u, 0u, 36u, 0u, 0u, 0u, 0u, 12 * atoms, 0u, 0u, atoms, frame, 0u}) putInteger(number);
    putReal(frame), putReal(0);
    for (int i = 0; i < 9; i++) putReal(getBox()(i / 3, i % 3));
    for (uint32_t i = 0; i < 3 * atoms; i++) putReal(getPosition(i / 3)[i % 3]);
    std::ofstream frames("frames.trr", std::ios::app | std::ios::binary);
    flushOrFail(static_cast<std::ofstream&>(frames << bytes), "frames.trr");
    if (!isBiased) writeRecord(kelvin, 0);
  }
};

// Its component is the sum of one OPES bias for each CV. Without ADAPT that stays frozen, and what is learned goes to the next leg.
class DeepCvBias : public Colvar {
  using OfValues = double (*)(void* owner, const double* values, double* slopes);
  double (*evaluate)(const double* input, const double* cell, OfValues bias, void* owner, double* gradient, double* virial);
  std::vector<deepcv::Kernels> kernels;
  // With a ligand these give the biases of the first CVs, in place of their kernels.
  std::vector<deepcv::Flattening> hills;
  std::vector<deepcv::Spline> biases;
  std::vector<double> inputs, gradient, values, parts;
  long from = 0, origin = 0, last = 0, pace = 0, frame = 0, done = -1;
  double kelvin = 0, kt = 0, forgetting = 0;
  bool adapts = false;
  std::ofstream deposits;

  void load(const std::string& path) {
    void* library = dlopen(path.c_str(), RTLD_NOW);
    if (!library) error(dlerror());
    *reinterpret_cast<void**>(&evaluate) = dlsym(library, "cv_bias");
    if (!evaluate) error(dlerror());
  }

  static double biasAt(void* owner, const double* values, double* slopes) {
    DeepCvBias& own = *static_cast<DeepCvBias*>(owner);
    double bias = 0;
    for (size_t cv = 0; cv < own.values.size(); cv++) {
      own.values[cv] = values[cv];
      bias += own.parts[cv] = std::isfinite(values[cv]) ? own.biases[cv].at(values[cv], slopes[cv]) : NAN;
    }
    return bias;
  }

  void add(size_t cv, double value, double bias) {
    if (cv < hills.size()) hills[cv].add(value, adapts);
    else kernels[cv].add(value, std::pow(kernels[cv].next(), forgetting) * std::exp(bias / kt));
  }

  void applyKernels() {
    for (size_t cv = 0; cv < kernels.size(); cv++) cv < hills.size() ? hills[cv].apply(biases[cv]) : kernels[cv].apply(biases[cv]);
  }

  void flood(const std::string& path) {
    std::ifstream heights(path);
    double height = 0;
    for (deepcv::Spline& bias : biases) bias.fit([&](double) { return heights >> height, height; });
    if (!heights) error(path + " is missing or damaged");
  }

  // From the kernels of the leg before, if any, and this leg's own deposits up to its checkpoint.
  void restore(const std::string& earlier, const std::string& floods) {
    std::ifstream saved(earlier), own("deposits.dat");
    for (deepcv::Kernels& one : kernels) {
      if (!earlier.empty() && !one.read(saved)) error(earlier + " is missing or damaged");
    }
    for (deepcv::Flattening& one : hills) {
      if (!earlier.empty() && !one.read(saved)) error(earlier + " is damaged");
      one.takeHistogram();
    }
    applyKernels();
    if (!floods.empty()) flood(floods);
    std::ofstream tables = openText("tables.dat", std::ios::trunc);
    for (const deepcv::Spline& bias : biases) bias.write(tables);
    flushOrFail(tables, "tables.dat");

    double value, part;
    for (size_t cv = 0; own >> value >> part; cv++) add(cv % kernels.size(), value, part);
    if (adapts) applyKernels();
    deposits = openText("deposits.dat", std::ios::app);
  }

  void deposit() {
    for (size_t cv = 0; cv < kernels.size(); cv++) {
      add(cv, values[cv], parts[cv]);
      deposits << values[cv] << ' ' << parts[cv] << (cv + 1 < kernels.size() ? ' ' : '\n');
    }
    flushOrFail(deposits, "deposits.dat");
    if (adapts) applyKernels();
  }

  void record(long step, double bias) {
    if (done < 0 && step != from) error("it starts at step " + std::to_string(step) + ", but its files end at " + std::to_string(from));
    const bool isNew = step > std::max(std::max(from, origin), done);
    done = step;
    if (isNew && (step - origin) % frame == 0) writeRecord(kelvin, bias);
    if (isNew && (step - origin) % pace == 0) deposit();
    if (step == last) {
      std::ofstream learned = openText("kernels.dat", std::ios::trunc);
      for (const deepcv::Kernels& one : kernels) one.write(learned);
      for (const deepcv::Flattening& one : hills) one.write(learned);
      flushOrFail(learned, "kernels.dat");
    }
  }

public:
  static void registerKeywords(Keywords& keys) {
    Colvar::registerKeywords(keys);
    keys.add("atoms", "ATOMS", "the model's atoms, in its order");
    require(keys, {"LIBRARY", "LOW", "HIGH", "BINS", "WIDTH", "LEAST_WIDTH", "KELVIN", "KT", "BARRIER", "FACTOR"});
    require(keys, {"FROM", "ORIGIN", "LAST", "PACE", "FRAME", "FORGETTING"});
    keys.add("optional", "KERNELS", "what the leg before has learned");
    keys.add("optional", "FLOODS", "a fixed bias at the knots of each CV, in place of any that is learned");
    keys.add("optional", "WALL", "the distance up to which the first CV is flattened");
    keys.addFlag("EXPLORE", false, "OPES-explore");
    keys.addFlag("ADAPT", false, "change the bias at every deposit");
    keys.addOutputComponent("bias", "default", "in kJ/mol");
  }

  explicit DeepCvBias(const ActionOptions& options) : Action(options), Colvar(options) {
    std::vector<AtomNumber> numbers;
    std::vector<double> lows, highs, widths, leastWidths;
    std::string library, earlier, floods;
    double barrier = 0, factor = 0, wall = 0;
    int bins = 0;
    bool explores = false;
    parseAtomList("ATOMS", numbers), parse("LIBRARY", library), parse("KERNELS", earlier), parse("FLOODS", floods);
    parseVector("LOW", lows), parseVector("HIGH", highs), parseVector("WIDTH", widths), parseVector("LEAST_WIDTH", leastWidths);
    parse("BINS", bins), parse("KELVIN", kelvin), parse("KT", kt), parse("BARRIER", barrier), parse("FACTOR", factor);
    parse("FROM", from), parse("ORIGIN", origin), parse("LAST", last), parse("PACE", pace), parse("FRAME", frame);
    parse("FORGETTING", forgetting), parse("WALL", wall), parseFlag("EXPLORE", explores), parseFlag("ADAPT", adapts);
    checkRead();
    addComponentWithDerivatives("bias");
    componentIsNotPeriodic("bias");
    requestAtoms(numbers);

    load(library);
    for (size_t cv = 0; cv < lows.size(); cv++) {
      kernels.emplace_back(kt, barrier, factor, widths[cv], leastWidths[cv], explores);
      biases.emplace_back(lows[cv], highs[cv], bins);
      if (wall > 0 && (cv == 0 || !explores)) {
        hills.emplace_back(kt, barrier, leastWidths[cv], cv == 0 ? wall : INFINITY, lows[cv], highs[cv], bins);
      }
    }
    inputs = gradient = std::vector<double>(3 * numbers.size());
    values = parts = std::vector<double>(lows.size());
    restore(earlier, floods);
  }

  void calculate() override {
    double cell[9], v[9];
    for (size_t i = 0; i < inputs.size(); i++) inputs[i] = getPosition(i / 3)[i % 3];
    for (int i = 0; i < 9; i++) cell[i] = getBox()(i / 3, i % 3);
    const double bias = evaluate(inputs.data(), cell, biasAt, this, gradient.data(), v);
    if (!std::isfinite(bias)) error("a CV is not finite");

    Value* value = getPntrToComponent(0);
    value->set(bias);
    for (size_t i = 0; i < inputs.size(); i += 3) setAtomsDerivatives(value, i / 3, Vector(gradient[i], gradient[i + 1], gradient[i + 2]));
    setBoxDerivatives(value, Tensor(v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8]));
    record(getStep(), bias);
  }
};

PLUMED_REGISTER_ACTION(DeepCvFrames, "DEEPCV_FRAMES")
PLUMED_REGISTER_ACTION(DeepCvBias, "DEEPCV_BIAS")

}
