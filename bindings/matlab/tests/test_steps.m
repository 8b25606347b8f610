function tests = test_steps()
    tests = localfunctions();
end

function result = symmetry(x, base)
    result = mean(x) - mean(base);
end

function test_only_what_is_stale_is_computed()
    gait();
    inputs = struct('x', Signal(), 'base', relata.Fixed(Signal(), 'session', 'BL'));
    run = @(varargin) relata.for_each(@symmetry, inputs, {Symmetry()}, 'where', Side() == 'L', varargin{:});
    assert(run('dry_run', true).computed == 4 && Symmetry().count() == 0);
    report = run('preload', false, 'parallel', true);
    assert([report.computed, report.filtered_out], [4 4]);
    assert(Symmetry().load_all().value, [-2; 0; -2; 0]);
    Signal().save([9 9], 'subject', 2, 'session', 'BL', 'trial', 1);
    assert([run().computed, run().up_to_date, run('version', 2).computed], [2 4 4]);
    Side().save('R', 'subject', 1, 'session', 'BL', 'trial', 1);
    report = run('session', 'A');
    assert(report.lacking_inputs.base == 1 && ~isempty(strfind(report.text, 'without ''base''')));
end

function test_a_filter_holds_for_a_merge()
    gait();
    both = relata.Merge(Speed(), StepLength());
    report = relata.for_each(@(d) d.speed + d.step_length, struct('d', both), {Symmetry()}, ...
                             'subject', [1 2], 'where', Side() == "L");
    assert([report.computed, report.filtered_out], [4 4]);
    report = relata.for_each(@(x, d) x(1) + d.speed, struct('x', Signal(), 'd', both), {Symmetry()}, ...
                             'subject', [1 2], 'where', Side() == "L");
    assert(Symmetry().load_all().value, [1; 3.25; 5.5; 7.75]);
end

function [result, steps] = look(force, steps, path, width, scale, options)
    assert(force, single([5; 6]));
    assert(steps.foot, {'L'; 'R'});
    assert(path, fullfile(pwd(), '{odd}', '2', 't01.mat'));
    assert(isa(width, 'double') && isa(options.gain, 'single'));
    result = scale(width);
    steps = struct('foot', 'L', 'force', force / 2);
end

function test_every_kind_of_input()
    db = gait();
    db.declare(sprintf('@tabular Halves\n-> Trial\n---\nfoot : text\nforce : float32'));
    Steps().save(struct('foot', {'L', 'R'}, 'force', {5, 6}), 'subject', 2, 'session', 'A', 'trial', 1);
    inputs = struct('force', Steps('force'), 'steps', Steps({'foot', 'force'}), ...
                    'path', relata.PathInput('{subject}/t{trial:02}.mat', 'root_folder', '{odd}'), ...
                    'width', 3, 'scale', @(x) 2 * x, 'options', struct('gain', single(1)));
    report = relata.for_each(@look, inputs, {Symmetry(), db.table('Halves')}, 'subject', [], 'trial', 1);
    assert([report.computed, report.lacking], [1 3]);
    assert(Symmetry().load('width', 3).value, 6);
    assert(db.table('Halves').load().force, single([2.5; 3]));
    report = relata.for_each(@mean, struct('all', Speed()), MeanSpeed());
    assert(report.computed, 2);
    assert(MeanSpeed().load_all().value, [1.1875; 1.6875]);
end

function test_a_changed_function_makes_results_stale()
    gait();
    computed = @(fn) getfield(relata.for_each(fn, struct('x', Speed()), {Symmetry()}), 'computed');
    for factor = [2 2 3; 8 0 8]
        scale = factor(1);
        assert(computed(@(x) scale * x), factor(2));
    end
    for factor = [2 2 3; 8 0 8]
        file = fopen('scaled.m', 'w');
        fprintf(file, 'function y = scaled(x)\ny = %d * x;\nend\n', factor(1));
        fclose(file);
        clear('scaled');
        rehash();
        assert(computed(str2func('scaled')), factor(2));
    end
    for factor = [2 2 3; 8 0 8]
        eval(sprintf('function y = typed(x)\ny = %d * x;\nend', factor(1)));
        assert(computed(str2func('typed')), factor(2));
    end
end

function y = fragile(x)
    if x == 1.25
        error('lab:odd', 'an odd 100%% speed');
    end
    % A step's function may use the database too.
    y = Subject().count();
end

function test_an_error_in_the_function()
    gait();
    run = @(fn, varargin) relata.for_each(fn, struct('x', Speed()), {Symmetry()}, varargin{:});
    failure = refuses(@() run(@fragile), 'Step', 'an odd 100% speed');
    assert(endsWith(failure.stack(1).name, 'fragile') && Symmetry().count() == 2);
    report = run(@fragile, 'keep_going', true);
    assert([report.computed, report.failed, report.failures{1}.key.trial], [5 1 1]);
    refuses(@() run(@(x) [x x]), 'Step', 'expected one float64, found a 1x2 double');
    refuses(@() run(@(x) @sin), 'Step', 'function_handle');
    refuses(@() run(@() 1), 'Step', 'too many inputs');
end
