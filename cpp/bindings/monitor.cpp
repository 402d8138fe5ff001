#include "ecgcore/monitor.hpp"

#include <mutex>

#include "fuzzy_tables.hpp"

namespace ecgcore::bindings {
namespace {

using Names = std::vector<std::string>;
// A system's tables, input names and classes.
using Rules = std::tuple<py::object, Names, Names>;

// What `classify_by_name` does on a device, for a system that is known only at run time.
class LoadedRules {
 public:
  template <std::size_t Count>
  LoadedRules(const Rules& rules, const char* const (&known)[Count])
      : tables_(std::get<0>(rules)), system_(tables_.sugeno()), classes_(std::get<2>(rules)) {
    for (const std::string& name : std::get<1>(rules)) {
      columns_.push_back(index_of(name, known));
      require(columns_.back() >= 0, name + " is not measured by the monitor");
    }
    require(int(columns_.size()) == system_.premises.input_count && !classes_.empty() &&
                int(classes_.size()) == system_.consequents.output_count,
            "the names do not match the system");
    x_.resize(columns_.size());
    probabilities_.resize(classes_.size());
    scratch_.resize(system_.scratch_size());
  }
  LoadedRules(const LoadedRules&) = delete;

  Verdict classify(const float* values) {
    for (std::size_t i = 0; i < x_.size(); ++i) x_[i] = values[columns_[i]];
    fuzzy::evaluate(system_, x_.data(), probabilities_.data(), scratch_.data());
    const int best = fuzzy::softmax(probabilities_.data(), int(probabilities_.size()));
    return {classes_[best].c_str(), probabilities_[best]};
  }

  const std::vector<float>& probabilities() const { return probabilities_; }

 private:
  FuzzyTables<float> tables_;
  fuzzy::Sugeno<float> system_;
  Names classes_;
  std::vector<int> columns_;
  std::vector<float> x_, probabilities_, scratch_;
};

// A beat's sample, label and confidence; then the heart rate and the last sample when it came out.
using Report = std::tuple<std::int64_t, std::string, float, float, std::int64_t>;
// The sample from which an alarm holds, and its name.
using Change = std::pair<std::int64_t, std::string>;

class LoadedMonitor {
 public:
  LoadedMonitor(double fs, const Rules& beat_rules, const Rules& alarm_rules, bool keep_signs)
      : beat_rules_(beat_rules, beat_feature_names),
        alarm_rules_(alarm_rules, sign_names),
        monitor_((require_rate(fs), static_cast<float>(fs)), Classifier{this}, Judge{this}),
        keep_signs_(keep_signs) {
    require(alarm_rules_.probabilities().size() == States{}.size(),
            "the alarm rules have the wrong classes");
  }

  // Returns the beats and the changes of alarm; `last` ends the stream.
  auto push(const Array<double>& signal, bool last) {
    require_dimensions(signal, 1, "signal");
    const double* const samples = signal.data();
    const std::size_t length = signal.size();
    return without_gil([&] {
      const std::lock_guard lock(mutex_);
      std::pair<std::vector<Report>, std::vector<Change>> news;
      const auto keep = [&](const LabelledBeat& beat) {
        news.first.emplace_back(beat.sample, beat.label, beat.confidence, monitor_.heart_rate_bpm(),
                                now_);
      };
      const auto watch = [&] {
        const Alarm alarm = monitor_.alarm();
        if (alarm != alarm_) news.second.emplace_back(now_, alarm_name(alarm_ = alarm));
      };
      for (std::size_t i = 0; i < length; ++i) {
        ++now_;
        if (const auto beat = monitor_.push(static_cast<float>(samples[i]))) keep(*beat);
        watch();
      }
      if (last) {
        while (const auto beat = monitor_.finish()) keep(*beat);
        watch();
      }
      return news;
    });
  }

  // Those that the alarm rules were given so far, row after row.
  Array<float> signs() {
    const std::lock_guard lock(mutex_);
    return to_array(signs_);
  }

 private:
  struct Classifier {
    LoadedMonitor* owner;
    Verdict operator()(const BeatFeatures& beat) const {
      return owner->beat_rules_.classify(beat.values);
    }
  };
  struct Judge {
    LoadedMonitor* owner;
    States operator()(const Signs& signs) const {
      if (owner->keep_signs_) owner->signs_.insert(owner->signs_.end(), signs.begin(), signs.end());
      owner->alarm_rules_.classify(signs.data());
      States chances;
      std::copy_n(owner->alarm_rules_.probabilities().begin(), chances.size(), chances.begin());
      return chances;
    }
  };

  LoadedRules beat_rules_, alarm_rules_;
  BasicMonitor<Classifier, Alarms<Judge>> monitor_;
  bool keep_signs_;
  std::vector<float> signs_;
  std::int64_t now_ = -1;
  Alarm alarm_ = Alarm::none;
  std::mutex mutex_;
};

}  // namespace

void bind_monitor(py::module_ module) {
  py::class_<LoadedMonitor>(module, "Monitor")
      .def(py::init<double, const Rules&, const Rules&, bool>(), py::arg("fs"),
           py::arg("beat_rules"), py::arg("alarm_rules"), py::arg("keep_signs"))
      .def("push", &LoadedMonitor::push, py::arg("signal"), py::arg("last"))
      .def("signs", &LoadedMonitor::signs);
  module.attr("MAX_DELAY_S") = beat_max_delay_s;
  module.attr("SIGNS") = Names(std::begin(sign_names), std::end(sign_names));
  module.attr("STATES") = Names(std::begin(state_names), std::end(state_names));
}

}  // namespace ecgcore::bindings
