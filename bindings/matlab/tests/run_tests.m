function run_tests(pattern)
    % Runs each local function of each test_*.m, in an empty folder of its own.
    if nargin < 1
        pattern = '.';
    end
    [passed, failed] = deal(0);
    for file = dir(fullfile(fileparts(mfilename('fullpath')), 'test_*.m'))'
        for test = feval(file.name(1:end - 2))'
            name = func2str(test{1});
            if startsWith(name, 'test_') && ~isempty(regexp(name, pattern, 'once'))
                is_passed = run_one(test{1});
                [passed, failed] = deal(passed + is_passed, failed + ~is_passed);
            end
        end
    end
    fprintf('%d passed, %d failed\n', passed, failed);
    assert(passed > 0 && failed == 0);
end

function is_passed = run_one(test)
    folder = tempname();
    mkdir(folder);
    back = cd(folder);
    is_passed = true;
    try
        test();
    catch failure
        is_passed = false;
        fprintf('FAILED %s: %s\n', func2str(test), failure.message);
        for frame = failure.stack(1:min(end, 5))'
            fprintf('    in %s, line %d\n', frame.name, frame.line);
        end
    end
    cd(back);
    confirm_recursive_rmdir(false);
    rmdir(folder, 's');
end
