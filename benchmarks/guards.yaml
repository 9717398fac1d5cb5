# For guards.py. Each guard has: its file under runner/humbench, its text, what disables it, and
# the test that must then fail.

# Power
over-current trip:
  - bench/power/trips.py
  - 'amps <= most_a * _CURRENT_MARGIN'
  - 'True'
  - bench/test_supervisor.py::test_each_trip_within_a_second
watch while a driver waits on a virtual clock:
  - bench/instruments.py
  - 'role in SLOW_ROLES'
  - 'False'
  - bench/test_supervisor.py::test_a_virtual_bench_is_watched_while_a_driver_waits_for_its_sweeps
under-current trip:
  - bench/power/trips.py
  - 'amps >= least_a'
  - 'True'
  - bench/test_supervisor.py::test_each_trip_within_a_second
over-voltage trip:
  - bench/power/trips.py
  - 'volts <= most_v * _VOLTAGE_MARGIN'
  - 'True'
  - bench/test_supervisor.py::test_each_trip_within_a_second
under-voltage trip:
  - bench/power/trips.py
  - 'volts >= least_v'
  - 'True'
  - bench/test_supervisor.py::test_each_trip_within_a_second
over-temperature trip:
  - bench/power/trips.py
  - 'celsius <= most_c + _OVERSHOOT_C'
  - 'True'
  - procedure/test_stops.py::test_it_trips_during_a_soak
watch during prompts:
  - bench/power/supervisor.py
  - 'if self._is_real or time.monotonic()'
  - 'if not guard.with_a_person and time.monotonic()'
  - cli/test_held_up.py::test_the_watch_goes_on_while_a_prompt_waits
watch on its own thread:
  - bench/power/supervisor.py
  - 'self.trip(error)'
  - 'return'
  - bench/test_supervisor.py::test_the_watch_goes_on_while_the_run_is_held_up
watch on a run that hangs:
  - bench/power/supervisor.py
  - 'silent_s > self._watchdog_s'
  - 'False'
  - bench/test_supervisor.py::test_a_run_that_hangs_loses_its_power
watch on a supply that should be off:
  - bench/power/supervisor.py
  - 'elif instruments[role].output_is_on():'
  - 'elif False:'
  - bench/test_supervisor.py::test_a_supply_that_comes_on_during_a_recabling
watch before a manual supply is asked for:
  - bench/power/supervisor.py
  - 'trips.require_not_too_high(self._plan.dut, highest, instruments[role].read())'
  - 'pass'
  - bench/test_supervisor.py::test_a_manual_supply_that_is_switched_on_early_is_watched
supply off before any prompt:
  - bench/power/supervisor.py
  - 'sorted(OUTPUTS, key=instruments.is_manual)'
  - 'OUTPUTS'
  - bench/test_supervisor.py::test_the_supply_is_off_before_a_person_is_asked_to_switch_off_the_load
read-back of off:
  - bench/power/safe_state.py
  - 'if instrument.output_is_on():'
  - 'if False:'
  - bench/test_supervisor.py::test_a_supply_that_stays_on_is_never_called_off
read-back of a manual supply:
  - bench/power/supervisor.py
  - 'self._require_dead()'
  - 'pass'
  - bench/test_supervisor.py::test_a_manual_supply_that_is_only_said_to_be_off
ten seconds of trying:
  - bench/power/safe_state.py
  - 'spent_s >= _PERSISTS_S and '
  - ''
  - bench/test_supervisor.py::test_an_abort_keeps_trying_the_supply_for_ten_seconds
off stops the run:
  - bench/opening.py
  - 'self.off_requests.is_asked()'
  - 'False'
  - cli/test_held_up.py::test_off_stops_the_run_that_holds_a_one_client_supply
Ctrl-Z stops the run:
  - bench/signals.py
  - ', "SIGTSTP")'
  - ')'
  - cli/test_safe_state.py::test_a_signal[SIGTSTP]
Windows stays awake:
  - bench/host.py
  - '_CONTINUOUS | _SYSTEM_REQUIRED'
  - '_CONTINUOUS'
  - bench/test_supervisor.py::test_windows_stays_awake_and_makes_safe_as_its_console_closes
Windows' console closes:
  - bench/host.py
  - '            on_close()'
  - '            pass'
  - bench/test_supervisor.py::test_windows_stays_awake_and_makes_safe_as_its_console_closes

# The operator
output on its own thread:
  - cli/console/attendant.py
  - 'self._output.put(partial(self._show, event))'
  - 'self._show(event)'
  - cli/test_held_up.py::test_ctrl_s_does_not_stop_the_watch_and_the_danger_comes_last
exit past a stalled reader:
  - cli/console/attendant.py
  - '_PATIENCE_S if is_impatient else None'
  - 'None'
  - cli/test_held_up.py::test_a_reader_that_stalls_defeats_neither_the_watch_nor_sigterm
danger box comes last:
  - cli/attend.py
  - 'show_alarm(event, console, again=True)'
  - 'pass'
  - cli/test_held_up.py::test_ctrl_s_does_not_stop_the_watch_and_the_danger_comes_last
type-ahead flush:
  - cli/console/stdin_answers.py
  - '            _discard_typed_ahead()'
  - '            pass'
  - cli/test_held_up.py::test_what_is_typed_ahead_answers_nothing
doubled ok is dropped:
  - bench/prompts.py
  - 'self._answers.expect()'
  - 'self._answers._listen()'
  - cli/test_held_up.py::test_a_doubled_or_stale_ok_does_not_confirm_a_recabling
prompt ids:
  - bench/prompts.py
  - 'int(addressed[1]) == prompt_id'
  - 'True'
  - cli/test_held_up.py::test_a_doubled_or_stale_ok_does_not_confirm_a_recabling
stop at any time:
  - bench/opening.py
  - 'self.frontend.stop_heard()'
  - 'False'
  - cli/test_held_up.py::test_stop_is_heard_when_nothing_is_asked
hot-DUT caution:
  - procedure/fixtures.py
  - 'coldest_c <= harshest_c <= hottest_c'
  - 'True'
  - procedure/test_conditions.py::test_a_recabling_warns_of_the_heat_and_starts_the_soak_again
hot-DUT caution on resuming:
  - procedure/fixtures.py
  - 'list(earlier_c)'
  - '[]'
  - procedure/test_resuming.py::test_it_warns_of_a_dut_that_may_still_be_hot
serial in the prompt:
  - procedure/fixtures.py
  - 'f", serial {self._serial},"'
  - '""'
  - procedure/test_resuming.py::test_a_failing_unit_is_resumed_with_a_good_one[fast]

# Current and temperature
re-trimming:
  - bench/power/current.py
  - 'self._trim(self.held_a)'
  - 'pass'
  - procedure/test_conditions.py::test_a_load_that_has_drifted_is_trimmed_before_the_point
current drift check:
  - procedure/measuring.py
  - 'live.power.has_drifted(times=2)'
  - 'False'
  - procedure/test_conditions.py::test_a_point_is_taken_again_if_the_current_drifts_during_it
temperature drift check:
  - procedure/measuring.py
  - 'live.chamber.has_drifted()'
  - 'False'
  - procedure/test_conditions.py::test_a_point_is_taken_again_if_the_temperature_drifts_during_it
current read after a wait:
  - procedure/unit.py
  - 'self._require_warm()'
  - 'pass'
  - procedure/test_checks.py::test_the_load_drops_out_in_the_warm_up_and_a_person_reads_the_current[fast]
current read before it changes:
  - procedure/unit.py
  - 'elif point.current_a != live.power.held_a:'
  - 'elif False:'
  - procedure/test_checks.py::test_a_hand_read_current_is_read_again_after_its_last_point
current and temperature read at a check:
  - procedure/checks.py
  - 'self._conditions_fault() if when == "closing" else None'
  - 'None'
  - procedure/test_conditions.py::test_a_hand_read_temperature_is_read_again_after_the_last_point
trip voids what a person had not watched:
  - procedure/voiding.py
  - '"current" if by_hand else None'
  - 'None'
  - procedure/test_checks.py::test_a_hand_read_current_that_has_gone_voids_the_points_before
soak only within tolerance:
  - bench/chamber.py
  - '0.0 if self.has_drifted(TOLERANCE_C) else taken_s'
  - 'taken_s'
  - procedure/test_conditions.py::test_a_soak_counts_only_time_within_tolerance
soak again after a recabling:
  - procedure/unit.py
  - 'elif recable or point'
  - 'elif point'
  - procedure/test_conditions.py::test_a_recabling_warns_of_the_heat_and_starts_the_soak_again

# Checks
tones of a check:
  - procedure/checks.py
  - 'if all(-most_db'
  - 'if True or all(-most_db'
  - procedure/test_checks.py::test_a_void_is_on_the_record_and_its_points_are_measured_again
low tone of a check:
  - procedure/checks.py
  - 'for db, most_db in pairs'
  - 'for db, most_db in pairs[:1]'
  - procedure/test_checks.py::test_a_high_pass_filter_that_was_in_from_the_start
a failed check voids:
  - procedure/voiding.py
  - 'if unchecked and (cause'
  - 'if False and (cause'
  - procedure/test_checks.py::test_the_preamplifier_goes_from_100_to_10[manual delta]
check every ten minutes:
  - procedure/checks.py
  - '> LONGEST_BETWEEN_S'
  - '> math.inf'
  - procedure/test_checks.py::test_a_slow_operator_is_checked_every_ten_minutes
jumper told by its gain:
  - procedure/checks.py
  - 'gap_db > _UNLIKE_FOR_CERTAIN_DB'
  - 'False'
  - procedure/test_checks.py::test_the_jumper_is_left_in[fast]
jumper told by its lack of hum:
  - procedure/unit.py
  - 'if not self._is_the_dut:'
  - 'if False:'
  - procedure/test_checks.py::test_the_jumper_is_left_in_for_a_dut_that_has_its_gain
fixture's gain holds:
  - procedure/checks.py
  - '> _FIXTURE_MOVES_DB'
  - '> math.inf'
  - procedure/test_checks.py::test_the_rf_switch_or_a_cable_moves_between_two_checks
pickup against a pass:
  - results/format2/pickup.py
  - 'most <= ratio_of(limit_db - guard_db)'
  - 'True'
  - procedure/test_checks.py::test_mains_at_the_detector_cancels_the_hum[fast]
pickup against a fail:
  - results/format2/pickup.py
  - 'least > ratio_of(limit_db + guard_db)'
  - 'True'
  - procedure/test_checks.py::test_pickup_does_not_fail_a_good_dut
pickup at the closing check:
  - procedure/unit.py
  - '("closing", point, True)'
  - '("closing", point, False)'
  - procedure/test_checks.py::test_pickup_that_begins_after_the_opening_check
other line in a trace:
  - analysis/hum/averaging_loss.py
  - 'return found_v or None'
  - 'return None'
  - procedure/test_checks.py::test_a_50_hz_plan_on_a_60_hz_line[fast]
other line in a spectrum:
  - methods/sidebands.py
  - 'if others and'
  - 'if False and'
  - procedure/test_checks.py::test_a_50_hz_plan_on_a_60_hz_line[sidebands]
hum lost in an average:
  - analysis/hum/averaging_loss.py
  - 'least_v > _LEAST_RATIO * after.harmonic_v'
  - 'False'
  - analysis/test_waveform.py::test_an_average_that_lost_a_decibel_is_told_from_one_that_lost_none
hand-read sweep over the limit:
  - analysis/judging.py
  - 'seen_db = least_on_a_screen_db(figures)'
  - 'seen_db = None'
  - procedure/test_checks.py::test_a_hand_read_sweep_that_is_over_the_limit_without_its_noise
hand-read average of a few sweeps:
  - procedure/second_reading.py
  - 'averages > FEW_SWEEPS'
  - 'False'
  - procedure/test_checks.py::test_slipping_hum_that_is_under_the_noise_of_a_hand_read_sweep
hum at a stray frequency:
  - analysis/hum/stray_line.py
  - 'figures.most_db, figures.disturbance = max(decibels(whole), known_db), stray'
  - 'figures.disturbance = stray'
  - procedure/test_checks.py::test_the_supply_runs_at_neither_line_frequency
second reading of the hum:
  - procedure/second_reading.py
  - 'hum_v < _NEARLY * limit_v < room_v'
  - 'False'
  - procedure/test_checks.py::test_a_wrong_digit_where_the_noise_could_hide_it
second reading of the tone:
  - procedure/second_reading.py
  - 'tone_v > _NEARLY * due_v'
  - 'False'
  - procedure/test_checks.py::test_a_wrong_digit_where_the_noise_could_hide_it
hum lost on a screen:
  - analysis/figures.py
  - '> explained_v'
  - '> math.inf'
  - procedure/test_checks.py::test_a_floor_that_averaging_hides[screen]
floor lost in an average:
  - results/format2/evaluate.py
  - 'if found.most_db is not None:'
  - 'if False:'
  - procedure/test_checks.py::test_a_floor_that_averaging_hides
hand-read sidebands:
  - methods/sidebands.py
  - 'least_db, math.inf'
  - 'least_db, None'
  - procedure/test_checks.py::test_three_hand_read_sidebands_are_no_upper_bound
Vb check:
  - procedure/measuring.py
  - '> _STEP_DOUBT'
  - '> 1e9'
  - procedure/test_checks.py::test_a_step_that_an_instrument_reads_too_large_is_read_again
methods_disagree under guarded:
  - results/format2/ledger.py
  - 'self._plan.decision == "guarded"'
  - 'False'
  - procedure/test_checks.py::test_methods_that_disagree
low tone of 8.6 against a pass:
  - analysis/judging.py
  - 'tone_error_db < -TOLERANCE_DB'
  - 'False'
  - procedure/test_checks.py::test_the_tone_of_8_6_may_be_as_far_off_as_the_tolerances_explain

# Resuming
repeat of the last point:
  - procedure/resuming.py
  - 'abs(now_db - before_db) <='
  - '0 <='
  - procedure/test_resuming.py::test_a_failing_unit_is_resumed_with_a_good_one[fast]
worse repeat voids:
  - procedure/resuming.py
  - 'now_db > before_db and self.in_doubt'
  - 'False'
  - procedure/test_resuming.py::test_a_pass_that_was_cut_off_is_void_if_its_repeat_is_worse
failed calibration voids:
  - procedure/session.py
  - 'earlier.in_doubt if earlier else ()'
  - '()'
  - procedure/test_resuming.py::test_a_pass_that_was_cut_off_is_void_if_the_bench_no_longer_verifies
repeat at the floor:
  - procedure/resuming.py
  - 'void(live, others, "current", reason)'
  - 'pass'
  - procedure/test_resuming.py::test_a_repeat_at_the_floor_vouches_for_nothing

# Deviations
deviation above_range:
  - results/format2/findings.py
  - 'Finding("above_range"'
  - 'Finding("no_soak"'
  - procedure/test_conditions.py::test_each_departure_from_the_standard_is_a_deviation
deviation few_averages:
  - results/format2/findings.py
  - 'Finding("few_averages"'
  - 'Finding("no_soak"'
  - procedure/test_conditions.py::test_each_departure_from_the_standard_is_a_deviation
deviation loose_floor:
  - results/format2/findings.py
  - 'Finding("loose_floor"'
  - 'Finding("no_soak"'
  - procedure/test_conditions.py::test_each_departure_from_the_standard_is_a_deviation
deviation harmonic_estimator:
  - results/format2/findings.py
  - 'Finding("harmonic_estimator"'
  - 'Finding("no_soak"'
  - procedure/test_conditions.py::test_each_departure_from_the_standard_is_a_deviation
deviation line_triggered_tone:
  - results/format2/findings.py
  - 'Finding("line_triggered_tone"'
  - 'Finding("no_soak"'
  - procedure/test_conditions.py::test_each_departure_from_the_standard_is_a_deviation
deviation sine_supply:
  - results/format2/findings.py
  - 'Finding("sine_supply"'
  - 'Finding("no_soak"'
  - procedure/test_conditions.py::test_each_departure_from_the_standard_is_a_deviation
deviation of the acquisition:
  - results/format2/findings.py
  - 'yield Finding(plan.acquisition)'
  - 'pass'
  - procedure/test_conditions.py::test_each_departure_from_the_standard_is_a_deviation
deviation unpowered_floor:
  - results/format2/findings.py
  - 'yield Finding("unpowered_floor")'
  - 'pass'
  - procedure/test_conditions.py::test_a_floor_with_no_current_is_a_deviation
deviation warm_up_current:
  - procedure/unit.py
  - 'point.current_a != warmed_a'
  - 'False'
  - procedure/test_conditions.py::test_each_departure_from_the_standard_is_a_deviation
a flat trace after a large step is swept again:
  - bench/rf/hum_source.py
  - 'np.ptp(trace.volts) > _LIFELESS_V'
  - 'True'
  - procedure/test_checks.py::test_an_overload_too_brief_for_calibration_to_see_is_waited_out
the tone is read clear of the rail:
  - procedure/detector/self_calibration.py
  - 'live.supervisor.pause(more_s)'
  - 'pass'
  - procedure/test_self_calibration.py::test_the_tone_is_not_read_while_its_peaks_still_touch_the_rail
